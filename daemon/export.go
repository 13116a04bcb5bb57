package daemon

import (
	"context"

	"creditd/api"
	"creditd/daemon/internal/control"
)

// Export writes a stored table to standard output.
func (p *Program) Export(ctx context.Context, q api.Query) error {
	rows, err := p.ask(ctx, control.Request{Operation: control.Export, Query: q}, p.process.Stdout)
	if err == nil && rows == 0 && q.Table != "alerts" {
		p.log.Warn().Msg("no rows match; `export --table calibrations --model all` shows each day's status")
	}
	return err
}
