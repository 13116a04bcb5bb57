package metrics

import (
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/storage"
)

var (
	bookCVA       = describe("book_cva", "CVA of the newest book, by where its curves came from.", "currency", "basis")
	bookCS01      = describe("book_cs01", "Change in that CVA for one basis point on every spread.", "currency")
	bookUncovered = describe("book_uncovered_exposure", "Peak exposure of the netting sets without a curve, which have no CVA.", "currency")
	bookSets      = describe("book_netting_sets", "Live netting sets, by where their curves came from.", "currency", "basis")
	hedgeValue    = describe("book_hedge_value", "Value of the hedges.", "currency")
	hedgeCS01     = describe("book_hedge_cs01", "Change in that value for one basis point on every spread.", "currency")
)

// collectBook gives the newest book's totals. It reads only the summary, whose size does not grow with the names.
func (s stored) collectBook(gauge func(d *prometheus.Desc, value float64, labels ...string)) error {
	snap, err := s.store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	newest, err := snap.BookSummary(storage.Latest)
	if newest == nil {
		return err
	}
	for _, total := range newest.Convert(newest.Total(models.Default), s.reportCurrency(), nil) {
		for basis := range book.BasisCount {
			gauge(bookSets, float64(total.Sets[basis]), total.Currency, basis.String())
			if basis != book.None {
				gauge(bookCVA, total.CVAByBasis[basis], total.Currency, basis.String())
			}
		}
		if !math.IsNaN(total.CS01) { // as when no netting set has a curve
			gauge(bookCS01, total.CS01, total.Currency)
		}
		gauge(bookUncovered, total.Uncovered, total.Currency)
		gauge(hedgeValue, total.Hedges.Value, total.Currency)
		gauge(hedgeCS01, total.Hedges.CS01, total.Currency)
	}
	return nil
}
