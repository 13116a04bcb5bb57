package queue

import (
	"context"
	"errors"
)

// shortAnswer is the most that a short answer reads, in results and rows together.
const shortAnswer = 2000

var errLong = errors.New("the answer is long")

// allowanceKey holds, in a rehearsal's context, the records that it may still read.
type allowanceKey struct{}

// AwaitUnlessShort is Await, but lets a short answer pass a crowd of long ones, as a kind of its own.
// It finds out by a rehearsal, which CountRecords breaks off, so that nothing is held during the wait.
func (k Kind) AwaitUnlessShort(ctx context.Context, rehearse func(context.Context) error) (*Place, error) {
	if place := k.Try(); place != nil {
		return place, nil
	}
	short := Whole("short " + k.Name)
	err := short.Do(ctx, func() error {
		return rehearse(context.WithValue(ctx, allowanceKey{}, new(shortAnswer)))
	})
	if errors.Is(err, errLong) {
		return k.Await(ctx)
	}
	if err != nil {
		return nil, err
	}
	return short.Await(ctx)
}

// CountRecords is told how many records the next step reads. Its error is ctx's, or the end of a rehearsal.
// Only the request's own goroutine may call it.
func CountRecords(ctx context.Context, records int) error {
	if allowance, ok := ctx.Value(allowanceKey{}).(*int); ok {
		*allowance -= records
		if *allowance < 0 {
			return errLong
		}
	}
	return ctx.Err()
}
