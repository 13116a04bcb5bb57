package daemon

import (
	"context"

	"creditd/api"
)

// Export writes a stored table to standard output.
func (p *Program) Export(ctx context.Context, q api.Query) error {
	store, err := p.open(true)
	if err != nil {
		return err
	}
	defer store.Close()
	rows, err := api.Export(ctx, p.process.Stdout, store, p.apiOptions(), q)
	if err == nil && rows == 0 {
		p.log.Warn().Msg("no rows match; `export --table calibrations --model all` shows each day's status")
	}
	return err
}
