package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"creditd/api"
	"creditd/daemon"
	"creditd/internal/reload"
)

type cli struct {
	process daemon.Process
	flags   daemon.Flags
	started bool // the command line parsed, so later errors are failures
}

func (c *cli) configFile() string { return cmp.Or(c.flags.Config, c.process.Getenv("CREDITD_CONFIG")) }

// action is the body of a command.
type action func(ctx context.Context, p *daemon.Program, args []string) error

func (c *cli) command(use, short string, args cobra.PositionalArgs, do action) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Args: args, RunE: func(cmd *cobra.Command, args []string) error {
		c.started = true
		p, err := daemon.New(c.flags, c.process)
		if err != nil {
			return err
		}
		return do(cmd.Context(), p, args)
	}}
}

const dataUsage = "`folder` of the store and the archive (default creditd-data)"

// withData adds --data to a command that uses the store.
func (c *cli) withData(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&c.flags.Data, "data", "", dataUsage)
	return cmd
}

func (c *cli) listenFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.flags.Listen, "listen", "", "`address` of the API (default 127.0.0.1:8470)")
}

func (c *cli) modelsFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.flags.Models, "models", "", "`models` to calibrate, separated by commas (default as configured)")
}

func (c *cli) root() *cobra.Command {
	root := &cobra.Command{
		Use:     "creditd",
		Short:   "Implied recovery, default intensity and CVA from CDS quotes and stock prices",
		Example: "  creditd demo",
		Version: daemon.Version(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			cmd.Help()
			return errors.New("name a command")
		},
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(explainFlag)
	root.SetOut(c.process.Stdout)
	root.SetErr(c.process.Stderr)
	root.PersistentFlags().StringVar(&c.flags.Config, "config", "", "TOML configuration `file`")
	root.AddCommand(c.demo(), c.serve(), c.run(), c.check(), c.export(), c.price(), c.digest(), c.notify(), c.version())
	root.AddCommand(c.amendments()...)
	root.AddCommand(c.upkeep()...)
	root.AddCommand(c.reload())
	return root
}

func (c *cli) demo() *cobra.Command {
	cmd := c.command("demo", "Run the daemon on built-in sample files, in a temporary folder", noArguments,
		func(ctx context.Context, p *daemon.Program, _ []string) error { return p.Demo(ctx) })
	c.listenFlag(cmd)
	return cmd
}

func (c *cli) serve() *cobra.Command {
	cmd := c.command("serve", "Run the daemon: a pass over the inbox at start and at each tick, and the API", noArguments,
		func(ctx context.Context, p *daemon.Program, _ []string) error {
			reload := make(chan os.Signal, 1)
			signal.Notify(reload, syscall.SIGHUP)
			return p.Serve(ctx, reload)
		})
	cmd.Flags().StringVar(&c.flags.Inbox, "inbox", "", "`folder` in which files arrive (default inbox, in the data folder)")
	cmd.Flags().StringVar(&c.flags.Schedule, "schedule", "", "`cron` expression, or \"@every 10s\" (default every minute)")
	c.listenFlag(cmd)
	c.modelsFlag(cmd)
	return c.withData(cmd)
}

// reload is the unit's ExecReload. It reads no configuration, so that the daemon hears of a broken one too.
func (c *cli) reload() *cobra.Command {
	return &cobra.Command{Use: "reload", Short: "Have the service reload, and fail if it cannot", Hidden: true, Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c.started = true
			return reload.Ask(cmd.Context(), c.process.Getenv(reload.SocketVariable))
		}}
}

func (c *cli) run() *cobra.Command {
	var force bool
	cmd := c.command("run PATH...", "Make one pass over files or folders, which are left untouched", somePaths,
		func(ctx context.Context, p *daemon.Program, paths []string) error { return p.Run(ctx, paths, force) })
	cmd.Flags().BoolVar(&force, "force", false, "vouch for the files: apply them even if read before, and hold none of their values")
	c.modelsFlag(cmd)
	return c.withData(cmd)
}

func (c *cli) check() *cobra.Command {
	pathsOrConfiguration := func(cmd *cobra.Command, paths []string) error {
		if len(paths) == 0 && c.configFile() == "" {
			return errors.New("check needs at least one file or folder, or --config to check that alone")
		}
		return nil
	}
	return c.command("check [PATH...]", "Read files without storing them, and print their data and findings; with none, check the configuration", pathsOrConfiguration,
		func(_ context.Context, p *daemon.Program, paths []string) error { return p.Check(paths) })
}

func (c *cli) export() *cobra.Command {
	var q api.Query
	cmd := c.command("export", "Write a stored table to standard output", noArguments,
		func(ctx context.Context, p *daemon.Program, _ []string) error { return p.Export(ctx, q) })
	f := cmd.Flags()
	f.StringVar(&q.Table, "table", "", "`table`: curves (default), calibrations, cva, book, sensitivities, hedges, proxies, alerts, sources, settings, runs or names")
	f.StringVar(&q.Model, "model", "", "`model`, several separated by commas, or all (default jtd)")
	f.StringVar(&q.Name, "name", "", "one `name` (default all)")
	f.StringVar(&q.From, "from", "", "first `date`, as YYYY-MM-DD")
	f.StringVar(&q.To, "to", "", "last `date`")
	f.StringVar(&q.Tenors, "tenors", "", "`tenors` such as 1Y,5Y (default 6M to 10Y)")
	f.StringVar(&q.Tier, "tier", "", "`tier` of the curves: senior or subordinated (default both)")
	f.StringVar(&q.NettingSet, "netting-set", "", "one netting `set` of the cva table (default all)")
	f.StringVar(&q.Rule, "rule", "", "one `rule` of the alerts table (default all)")
	f.StringVar(&q.State, "state", "", "only the alerts of one `state`: firing, resolved or open")
	f.StringVar(&q.Date, "date", "", "one `day` of the book, its sensitivities or its hedges (default the newest)")
	f.StringVar(&q.By, "by", "", "the book's `group`: total, name, netting_set, sector, region or rating (default name)")
	f.StringVar(&q.Since, "since", "", "the `day` from which the book's moves are measured (default its day before)")
	f.StringVar(&q.ReportCurrency, "report-currency", "", "give the book's amounts in this `currency`, at each day's rate")
	f.StringVar(&q.SpreadFactor, "spread-factor", "", "shock the book: multiply every spread by this `number`")
	f.StringVar(&q.SpreadShiftBP, "spread-shift-bp", "", "shock the book: add this `number` of basis points to every spread")
	f.StringVar(&q.StockFactor, "stock-factor", "", "shock the book: multiply every stock's price by this `number`")
	f.StringVar(&q.Recovery, "recovery", "", "shock the book: fix every recovery at this `share`")
	f.StringVar(&q.ReplayFrom, "replay-from", "", "shock the book: replay the move in spreads from this `day`")
	f.StringVar(&q.ReplayTo, "replay-to", "", "the last `day` of that replay")
	f.StringVar(&q.ShockSector, "shock-sector", "", "limit the shock to the names of this `sector`")
	f.StringVar(&q.ShockRegion, "shock-region", "", "limit the shock to the names of this `region`")
	f.StringVar(&q.ShockRating, "shock-rating", "", "limit the shock to this `rating`; a letter takes in its notches")
	f.StringVar(&q.Format, "format", "", "`format`: csv (default), json or parquet")
	f.StringVar(&q.AsKnownAt, "as-known-at", "", "the rows as they stood at this RFC 3339 `time`")
	return c.withData(cmd)
}

func (c *cli) digest() *cobra.Command {
	var date string
	cmd := c.command("digest", "Print the morning's note: the total, its movers, and what needs a look", noArguments,
		func(ctx context.Context, p *daemon.Program, _ []string) error { return p.Digest(ctx, date) })
	cmd.Flags().StringVar(&date, "date", "", "the `day`, as YYYY-MM-DD (default the newest)")
	return c.withData(cmd)
}

func (c *cli) notify() *cobra.Command {
	cmd := c.command("notify --test", "Send a test message to each receiver, and say how each answered", noArguments,
		func(ctx context.Context, p *daemon.Program, _ []string) error { return p.TestReceivers(ctx) })
	cmd.Flags().Bool("test", false, "send the test message")
	cmd.MarkFlagRequired("test")
	return c.withData(cmd)
}

func (c *cli) version() *cobra.Command {
	return &cobra.Command{Use: "version", Short: "Print the version", Args: noArguments, Run: func(*cobra.Command, []string) {
		fmt.Fprintln(c.process.Stdout, "creditd", daemon.Version())
	}}
}
