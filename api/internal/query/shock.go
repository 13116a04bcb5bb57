package query

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"creditd/api/internal/problem"
	"creditd/api/internal/queue"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/bookvalue"
	"creditd/internal/rating"
)

// ShockParameters are those that make a request a shock.
var ShockParameters = []string{"spread_factor", "spread_shift_bp", "stock_factor", "recovery", "replay_from", "replay_to", "shock_sector", "shock_region", "shock_rating"}

// shockRequest is a shock as it was asked for. What was not given is nil.
type shockRequest struct {
	spreadFactor, spreadShiftBP, stockFactor, recovery *float64
	replayFrom, replayTo                               *engine.Date
	only                                               bookvalue.Scope
}

// HasShock reports whether any part of a shock was given.
func (r *Request) HasShock() bool { return r.shock != shockRequest{} }

func numberParameter(meaning string, least, most float64, place func(*Request) **float64) Parameter {
	return Parameter{meaning, table.KindNumber, nil, func(r *Request, s string) error {
		digits, percent := strings.CutSuffix(strings.TrimSpace(s), "%")
		x, err := strconv.ParseFloat(digits, 64)
		if percent {
			x /= 100
		}
		if err != nil || !(least <= x && x <= most) || percent && least < 0 {
			return fmt.Errorf("%q is not a number from %v to %v", s, least, most)
		}
		*place(r) = &x
		return nil
	}}
}

func optionalDateParameter(meaning string, place func(*Request) **engine.Date) Parameter {
	return dateParameter(meaning, func(r *Request) *engine.Date {
		*place(r) = new(engine.Date)
		return *place(r)
	})
}

func (r *Request) parseShockRating(s string) error {
	parsed, ok := rating.Parse(s)
	if !ok && !strings.EqualFold(s, book.Unknown) {
		return fmt.Errorf("%q is not a rating such as BB or Ba1, or %s", s, book.Unknown)
	}
	r.shock.only.Rating = parsed
	return nil
}

// checkScope keeps a mistyped sector or region from reading as one that no shock can hurt.
func (r *Request) checkScope(day *book.Day) error {
	only := r.shock.only
	for _, part := range []struct {
		parameter, given string
		scope            bookvalue.Scope
	}{
		{"shock_sector", only.Sector, bookvalue.Scope{Sector: only.Sector}},
		{"shock_region", only.Region, bookvalue.Scope{Region: only.Region}},
		{"shock_rating", only.Rating, bookvalue.Scope{Rating: only.Rating}},
	} {
		switch {
		case part.given == "":
		case r.shock == shockRequest{only: only}:
			return r.Options.Invalid(part.parameter, "limits a shock, and none is given")
		case !slices.ContainsFunc(day.Names, func(n book.Name) bool { return part.scope.Covers(&n) }):
			return problem.NotFound(part.parameter, "no name in the book has %q on %s", part.given, day.Date)
		}
	}
	return nil
}

// ApplyShock values a whole day under the request's shock. The caller must hold a place of a queue.Shock.
func (r *Request) ApplyShock(ctx context.Context, day *book.Day, model string) (map[string]book.Shocked, error) {
	shock, err := r.readShock()
	if err != nil {
		return nil, err
	}
	if err := r.checkScope(day); err != nil {
		return nil, err
	}
	s := bookvalue.Shocker{Store: r.Options.Store, Model: model, Workers: queue.HalfOfProcessors(), Shock: shock}
	return s.Apply(ctx, day)
}

func (r *Request) readShock() (s bookvalue.Shock, err error) {
	given := func(x *float64) float64 {
		if x == nil {
			return 0
		}
		return *x
	}
	s = bookvalue.Shock{
		SpreadFactor: given(r.shock.spreadFactor), SpreadShiftBP: given(r.shock.spreadShiftBP),
		StockFactor: given(r.shock.stockFactor), Recovery: r.shock.recovery, Only: r.shock.only,
	}
	from, to := r.shock.replayFrom, r.shock.replayTo
	switch {
	case r.isHistory() && r.from != r.to:
		return s, r.Options.Invalid("from", "does not go with a shock, which is of one day")
	case from == nil && to == nil:
		return s, nil
	case from == nil:
		return s, r.Options.Invalid("replay_from", "is needed with the replay's last day")
	case to == nil:
		return s, r.Options.Invalid("replay_to", "is needed with the replay's first day")
	case *from > *to:
		return s, r.Options.Invalid("replay_from", fmt.Sprintf("%s is after the replay's last day, %s", *from, *to))
	}
	first, err := r.Snap.Book(*from)
	if err != nil {
		return s, err
	} else if first == nil {
		return s, problem.NotFound("replay_from", "no market day is stored on or before %s", *from)
	}
	last, err := r.Snap.Book(*to)
	if err != nil {
		return s, err
	}
	if s.Replay = bookvalue.NewReplay(first, last); s.Replay == nil {
		return s, problem.NotFound("replay_from", "no name was quoted on both %s and %s", first.Date, last.Date)
	}
	return s, nil
}
