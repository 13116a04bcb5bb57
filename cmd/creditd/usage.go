package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var (
	noArguments = arguments(0, 0, "")
	somePaths   = arguments(1, math.MaxInt, "at least one file or folder")
)

// arguments checks their number, and says what is missing or left over.
func arguments(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("%s needs %s", cmd.Name(), what)
		case len(args) > most:
			return fmt.Errorf("unexpected argument %q; the usage is `%s`", args[most], cmd.UseLine())
		}
		return nil
	}
}

// explainFlag adds a command's flags to the error for one that it lacks.
func explainFlag(cmd *cobra.Command, err error) error {
	if _, unknown := errors.AsType[*pflag.NotExistError](err); !unknown {
		return err
	}
	var flags []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Name != "help" {
			flags = append(flags, "--"+f.Name)
		}
	})
	return fmt.Errorf("%w; %s takes %s", err, cmd.Name(), strings.Join(flags, ", "))
}
