// Command creditd infers recovery, default intensity and CVA from CDS quotes
// and stock prices, and serves their history.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"creditd/daemon"
	"creditd/internal/hint"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], daemon.Process{Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv, Now: time.Now}))
}

// run returns the exit status: 0 done, 1 failed, 2 wrong usage.
func run(ctx context.Context, args []string, process daemon.Process) int {
	c := &cli{process: process}
	root := c.root()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	hints := hint.Flags{Config: c.configFile(), Data: c.flags.Data}
	message := hints.Complete(hint.WithRemedy(err).Error())
	switch {
	case !c.started || daemon.WrongUsage(err):
		fmt.Fprintf(process.Stderr, "creditd: %s\nSee `%s --help`.\n", message, cmd.CommandPath())
		return 2
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(process.Stderr, "creditd: interrupted")
	default:
		fmt.Fprintf(process.Stderr, "creditd: %s\n", message)
	}
	return 1
}
