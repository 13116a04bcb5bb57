package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"creditd/internal/book"
	"creditd/internal/bookvalue"
	"creditd/internal/rating"
)

// checkBook also sets Assumed, and writes ratings as S&P does.
func (c *Config) checkBook() error {
	var problems problemList
	require := problems.require
	parseRating := func(key, text string) string {
		parsed, ok := rating.Parse(text)
		require(ok || text == "", "%s: %q is not a rating such as BB+ or Ba1", key, text)
		return parsed
	}
	require(c.Book.CarryDays >= 0 && c.Book.CarryDays <= 60, "book.carry_days: %d is not from 0 to 60", c.Book.CarryDays)
	require(c.Book.MinPeers >= 3, "book.min_peers: %d is less than 3", c.Book.MinPeers)
	require(c.Book.ReportCurrency == "" || currencyCode.MatchString(c.Book.ReportCurrency), "book.report_currency: %q is not three capital letters", c.Book.ReportCurrency)
	c.Book.Unrated = parseRating("book.unrated", c.Book.Unrated)
	c.Assumed = map[string]bookvalue.Assumptions{}
	for _, name := range slices.Sorted(maps.Keys(c.Names)) {
		own := c.Names[name].Assumptions
		if own == (bookvalue.Assumptions{}) {
			continue
		}
		own.Rating = parseRating(fmt.Sprintf("names.%q.rating", name), own.Rating)
		require(own.ParentFactor == 0 || own.ParentFactor >= 0.01 && own.ParentFactor <= 100, "names.%q.parent_factor: %v is not from 0.01 to 100", name, own.ParentFactor)
		require(own.ParentFactor == 0 || own.Parent != "", "names.%q.parent_factor: it has no parent", name)
		c.Assumed[name] = own
	}
	for _, name := range slices.Sorted(maps.Keys(c.Assumed)) {
		require(!isOwnAncestor(c.Assumed, name), "names.%q.parent: its parents lead back to it", name)
	}
	return errors.Join(problems...)
}

// Policy returns how the book is reported and limited.
func (c *Config) Policy() book.Policy {
	p := book.Policy{
		ReportCurrency: c.Book.ReportCurrency, LimitCurrency: cmp.Or(c.Book.ReportCurrency, c.Currency),
		Limit: c.Alerts.limit(), Own: map[string]book.Limit{},
	}
	for name, own := range c.Names {
		if own.Alerts.limit() != (book.Limit{}) {
			p.Own[name] = own.Alerts.limit()
		}
	}
	return p
}

func (t *Thresholds) limit() book.Limit { return book.Limit{CVA: t.CVALimit, NetJump: t.JumpLimit} }

func isOwnAncestor(all map[string]bookvalue.Assumptions, name string) bool {
	ancestor := all[name].Parent
	for i := 0; i < len(all) && ancestor != "" && ancestor != name; i++ {
		ancestor = all[ancestor].Parent
	}
	return ancestor == name
}
