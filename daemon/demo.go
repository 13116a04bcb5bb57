package daemon

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/rs/zerolog"

	"creditd/daemon/internal/sample"
)

// Demo runs the daemon on the built-in sample, in a folder that it removes at the end.
func (p *Program) Demo(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "creditd-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	inbox := filepath.Join(dir, "inbox")
	if err := os.Mkdir(inbox, 0o750); err != nil {
		return err
	}
	if err := sample.Demo(inbox); err != nil {
		return err
	}
	if err := p.config.ForDemo(dir, inbox); err != nil {
		return err
	}
	if p.config.Level == zerolog.InfoLevel {
		p.log = p.log.Level(zerolog.WarnLevel) // or each sample file would take a line
	}
	fmt.Fprintln(p.process.Stdout, "Reading a year of daily files and calibrating...")
	return p.serve(ctx, nil, func(url string) {
		fmt.Fprintf(p.process.Stdout, demoText, url, sample.Featured, inbox, dir, sample.Failing, 100*sample.FailingRecovery, sample.Defaulted)
	})
}

const demoText = `
creditd is serving. Names that start with SIM- are fictional, with simulated data.
The others have real quotes, as printed in published papers. Try:

  %[1]s/
      the book: its CVA in dollars, why it moved, its hedges and limits, and a form for shocks
  %[1]s/names/SIM-GROCER
      a counterparty without quotes, valued on its peers
  %[1]s/names/SIM-UTILITY
      a quiet name, whose recovery is an assumption
  %[1]s/names/SIM-BANK?compare=2025-06-30
      a bank, whose two tiers are evidence
  %[1]s/names/%[5]s
      a firm that slides to default, whose upfronts close in on its true %[6]g%%
  %[1]s/names/%[7]s
      a firm that has defaulted: its loss, and what each model had said of its recovery
  %[1]s/passes
  %[1]s/v1/book?by=sector&stock_factor=0.7&format=csv
  %[1]s/v1/hedges?report_currency=EUR&format=csv
  %[1]s/v1/names
  %[1]s/v1/names/%[2]s/history?tenors=5Y&format=csv
  %[1]s/v1/names/%[2]s/history?tenors=5Y&format=svg
  %[1]s/v1/names/%[2]s/calibrations?from=2025-12-22
  %[1]s/v1/names/%[2]s/cva?from=2025-12-22
  %[1]s/v1/alerts?from=2025-01-01
  %[1]s/v1/names/ING/curves
  %[1]s/v1/names/Parmalat/history?model=hazard&tenors=1Y,5Y
  %[1]s/v1/names/%[2]s/price?instrument=cds&start=2Y&maturity=7Y

In another terminal, commands such as these read the same store:

  creditd digest --data %[4]s
  creditd export --data %[4]s --name Shell --model all --tenors 5Y
  creditd price cds-option --data %[4]s --name %[2]s --model cirpp

Copy files of your own into %[3]s to see them read.
Ctrl-C stops the demo and removes that folder.
`
