package daemon

import (
	"context"
	"net/url"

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

// Price values a trade on a name's stored day, and writes it to standard output.
// The terms are the parameters of the price route.
func (p *Program) Price(ctx context.Context, name string, terms url.Values) error {
	if name == "" {
		return &api.ParameterError{Parameter: "--name", Problem: "is needed"}
	}
	_, err := p.ask(ctx, control.Request{Operation: control.Price, Query: api.Query{Name: name}, Terms: terms}, p.process.Stdout)
	return err
}
