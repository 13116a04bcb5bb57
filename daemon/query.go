package daemon

import (
	"context"
	"net/url"

	"creditd/api"
	"creditd/daemon/internal/control"
)

// Export writes a stored table to standard output.
func (p *Program) Export(ctx context.Context, q api.Query) error {
	if q.Format == "parquet" && isTerminal(p.process.Stdout) {
		return &api.ParameterError{Parameter: "--format", Problem: "parquet is not for a terminal; send it to a file, as in `> table.parquet`"}
	}
	rows, err := p.readStore(ctx, control.Request{Operation: control.Export, Query: q}, p.process.Stdout)
	if err != nil {
		return err
	}
	if rows > 0 {
		return nil
	}
	switch q.Table {
	case "", "curves":
		p.log.Warn().Msg(p.config.Hints.Complete("no rows match; `creditd export --table calibrations --model all` shows each day's status"))
	case "cva":
		p.log.Warn().Msg("no rows match; CVA needs a fitted curve, and an exposure profile under the same name as its quotes")
	case "book", "sensitivities":
		p.log.Warn().Msg("no rows match; the book needs a market day with quotes, and an exposure profile that outlives it")
	case "hedges":
		p.log.Warn().Msg("no rows match; a hedge is valued from its date until it matures or is closed")
	case "alerts": // none is good news
	default:
		p.log.Warn().Msg("no rows match")
	}
	return nil
}

// Price values a trade on a name's stored day, and writes it to standard output.
// The terms are the parameters of the price route.
func (p *Program) Price(ctx context.Context, name string, terms url.Values) error {
	if name == "" {
		return &api.ParameterError{Parameter: "--name", Problem: "give the name that the trade is on; `creditd export --table names` lists them"}
	}
	_, err := p.readStore(ctx, control.Request{Operation: control.Price, Query: api.Query{Name: name}, Terms: terms}, p.process.Stdout)
	return err
}
