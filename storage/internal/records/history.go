package records

import (
	"bytes"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// History is a kind of series whose records are values of one type.
type History[T any] struct {
	Bucket string
	Layout func(*codec.Coder, *T)
}

// Each shows visit a subject's values in a span, while it returns true.
func (h History[T]) Each(t Tx, subject string, span Span, visit func(engine.Date, T) bool) error {
	return t.Series(h.Bucket, subject).Walk("", span, func(r Record) (bool, error) {
		var v T
		if err := Decode(r, &v, h.Layout); err != nil {
			return false, err
		}
		return visit(r.Date(), v), nil
	})
}

// Collect returns what convert makes of each of a subject's values in a span.
func Collect[T, U any](h History[T], t Tx, subject string, span Span, convert func(engine.Date, T) U) (all []U, err error) {
	err = h.Each(t, subject, span, func(date engine.Date, v T) bool {
		if all == nil {
			all = make([]U, 0, min(max(span.Limit, 1), 256))
		}
		all = append(all, convert(date, v))
		return true
	})
	return all, err
}

// On returns the value of a date and variant with its record, or the zero value.
func (h History[T]) On(t Tx, subject string, date engine.Date, variant string) (v T, r Record, err error) {
	r, err = t.Series(h.Bucket, subject).Current(date, variant)
	if err != nil {
		return v, r, err
	}
	err = Decode(r, &v, h.Layout)
	return v, r, err
}

// Holds reports whether a value is the stored one.
func (h History[T]) Holds(t Tx, subject string, date engine.Date, variant string, v *T) (bool, error) {
	r, err := t.Series(h.Bucket, subject).Current(date, variant)
	return r.Key != nil && bytes.Equal(r.Payload, codec.Encode(nil, v, h.Layout)), err
}

// Revise writes a value, unless it is the stored one.
func (h History[T]) Revise(t Tx, subject string, date engine.Date, variant string, v *T) error {
	s, err := t.CreateSeries(h.Bucket, subject)
	if err != nil {
		return err
	}
	old, err := s.Current(date, variant)
	if err != nil {
		return err
	}
	buffer := make([]byte, 0, max(len(old.Payload), 1024))
	return s.Replace(date, variant, old, codec.Encode(buffer, v, h.Layout))
}
