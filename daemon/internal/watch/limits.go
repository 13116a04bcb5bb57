package watch

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"creditd/daemon/internal/config"
	"creditd/engine/models"
	"creditd/internal/book"
)

// hedgesSubject tells a name's hedges without a curve from its exposure without one.
const hedgesSubject = "hedges"

// currencyPair is the subject of a held exchange rate. A held file's is its name.
var currencyPair = regexp.MustCompile(`^[A-Z]{3}/[A-Z]{3}$`)

// exchangeRates raises the rates that are held, and the currencies that the total or the limits must leave out.
func (w *bookWatch) exchangeRates(day *book.Summary, policy book.Policy) {
	for _, r := range day.FXRates {
		if r.Held != "" {
			w.raise(config.RuleHeld, r.Pair(), math.NaN(), math.NaN(), r.Held)
		}
	}
	if policy.ReportCurrency == "" && !policy.HasLimits() {
		return
	}
	for _, r := range day.Convert(day.Total(models.Default), policy.LimitCurrency, nil) {
		if r.Currency == policy.LimitCurrency || r.LiveSets()+r.Hedges.Count == 0 {
			continue
		}
		message := fmt.Sprintf("no recent exchange rate leads from %s to %s, so a CVA of %.0f %[1]s", r.Currency, policy.LimitCurrency, book.OrZero(r.CVA))
		if r.Hedges.Count > 0 {
			message += fmt.Sprintf(", with hedges worth %.0f,", r.Hedges.Value)
		}
		w.raise(config.RuleUncovered, r.Currency, book.OrZero(r.CVA), math.NaN(), message+" is shown apart, and counts towards no total or limit")
	}
}

// hedges raises those of a name that have no value.
func (w *bookWatch) hedges(n *book.Name, hedges []book.Hedge) {
	i := slices.IndexFunc(hedges, func(h book.Hedge) bool { return h.IsHeld() && h.Basis == book.None })
	if i < 0 {
		return
	}
	why := n.Lack
	if n.Basis != book.None {
		why = "the standard model cannot fit its spreads"
	}
	w.raise(config.RuleUncovered, hedgesSubject, math.NaN(), math.NaN(), fmt.Sprintf("its hedge %s has no value: %s", hedges[i].Trade, why))
}

func resolvedCover(subject string) string {
	switch subject {
	case "":
		return "no exposure is left without a CVA"
	case hedgesSubject:
		return "no hedge is left without a value"
	}
	return "nothing in " + subject + " is left without an exchange rate"
}

// overLimit leaves a breach open while a part of the name's exposure has no rate, and so is not counted.
func (w *bookWatch) overLimit(uses []book.LimitUse, into book.Converter, n *book.Name) {
	for _, u := range uses {
		if u.Share() > 1 {
			message := fmt.Sprintf("its %s of %.0f %s is %.0f%% of its limit of %.0f", u.Words(), u.Amount, into.Into, 100*u.Share(), u.Limit)
			w.raise(config.RuleOverLimit, u.Figure, u.Amount, u.Limit, message)
		}
	}
	for _, a := range w.before {
		isLapsing := a.Rule == config.RuleOverLimit && findOpen(w.open, a.Rule, a.Subject) < 0
		if isLapsing && slices.ContainsFunc(n.Sets, func(s book.Set) bool { return into.Conversions[s.Currency].Rate == 0 }) {
			w.open = append(w.open, a)
		}
	}
}
