package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"creditd/daemon"
)

func (c *cli) upkeep() []*cobra.Command {
	commands := []*cobra.Command{
		c.command("backup FILE", "Write a verified copy of the store, even while the daemon runs; compressed if FILE ends in .zst", arguments(1, 1, "the backup's file"),
			func(ctx context.Context, p *daemon.Program, args []string) error { return p.Backup(ctx, args[0]) }),
		c.command("restore FILE", "Replace the store with a backup, keeping the old one beside it", arguments(1, 1, "the backup's file"),
			func(ctx context.Context, p *daemon.Program, args []string) error { return p.Restore(ctx, args[0]) }),
		c.command("verify [BACKUP]", "Check every record of the store, or of a backup", arguments(0, 1, "a backup's file"),
			func(ctx context.Context, p *daemon.Program, args []string) error {
				return p.Verify(ctx, strings.Join(args, ""))
			}),
		c.command("compact", "Rewrite the store without its free space", noArguments,
			func(ctx context.Context, p *daemon.Program, _ []string) error { return p.Compact(ctx) }),
		c.rebuild(),
	}
	for _, cmd := range commands {
		c.withData(cmd)
	}
	return commands
}

func (c *cli) rebuild() *cobra.Command {
	var r daemon.Range
	cmd := c.command("rebuild", "Read the archived files that the store lacks, and calibrate again under today's settings", noArguments,
		func(ctx context.Context, p *daemon.Program, _ []string) error { return p.Rebuild(ctx, r) })
	f := cmd.Flags()
	f.StringVar(&r.Name, "name", "", "one `name` (default all)")
	f.StringVar(&r.From, "from", "", "first `date` to calibrate again, as YYYY-MM-DD (default the first)")
	f.StringVar(&r.To, "to", "", "last `date` (default the last)")
	f.BoolVar(&r.CatchUp, "catch-up", false, "only read the archive and do what that leaves pending, as after a restore")
	for _, other := range []string{"name", "from", "to"} {
		cmd.MarkFlagsMutuallyExclusive("catch-up", other)
	}
	c.modelsFlag(cmd)
	return cmd
}
