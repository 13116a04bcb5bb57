package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"creditd/daemon"
	"creditd/engine/price"
)

func (c *cli) price() *cobra.Command {
	parent := &cobra.Command{
		Use: "price INSTRUMENT", Short: "Value a trade on a stored day, and print one JSON object",
		Example: "  creditd price cds --name ACME --start 2Y --maturity 7Y",
		// After a wrong instrument, its flags are not the fault.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			var names []string
			for _, instrument := range cmd.Commands() {
				names = append(names, instrument.Name())
			}
			if len(args) > 0 {
				return fmt.Errorf("unknown instrument %q; choose from %s", args[0], strings.Join(names, ", "))
			}
			return errors.New("name an instrument: " + strings.Join(names, ", "))
		},
	}
	var name string
	common := []price.Term{
		{Key: "date", Meaning: "the latest fitted day on or before this date; by default the newest"},
		{Key: "model", Meaning: "the stored model; by default jtd"},
		{Key: "as_known_at", Meaning: "the store as it stood at this RFC 3339 time"},
	}
	flags := parent.PersistentFlags()
	flags.StringVar(&name, "name", "", "the `name` that the trade is on")
	flags.StringVar(&c.flags.Data, "data", "", dataUsage)
	for _, term := range common {
		flags.String(flagOf(term), "", term.Meaning)
	}
	for _, instrument := range price.Instruments() {
		var cmd *cobra.Command
		cmd = c.command(instrument.Name, instrument.Summary, noArguments, func(ctx context.Context, p *daemon.Program, _ []string) error {
			terms := url.Values{"instrument": {instrument.Name}}
			for _, term := range append(instrument.Terms(), common...) {
				if flag := cmd.Flag(flagOf(term)); flag.Changed {
					terms.Set(term.Key, flag.Value.String())
				}
			}
			return p.Price(ctx, name, terms)
		})
		for _, term := range instrument.Terms() {
			cmd.Flags().String(flagOf(term), "", term.Meaning)
		}
		parent.AddCommand(cmd)
	}
	return parent
}

func flagOf(term price.Term) string { return strings.ReplaceAll(term.Key, "_", "-") }
