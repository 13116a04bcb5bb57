package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"creditd/daemon/internal/notify"
	"creditd/internal/silence"
	"creditd/storage"
)

var (
	openAlerts       = describe("open_alerts", "Alerts that are firing.", "rule", "severity")
	silencedAlerts   = describe("silenced_alerts", "Those of the open alerts that a silence covers.", "rule", "severity")
	outboxDepth      = describe("outbox_depth", "Notices that wait for a receiver.", "receiver")
	outboxAge        = describe("outbox_oldest_age_seconds", "How long the oldest of them has waited; 0 if none does.", "receiver")
	deliveryFailures = describe("delivery_failures_total", "Failed attempts at delivery, and alerts rejected.", "receiver")
	storeSize        = describe("store_size_bytes", "Size of the store's file.")
	storeReadable    = describe("store_readable", "0 if this scrape could not read all that it needs from the store.")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("creditd_"+name, help, labels, nil)
}

// stored collects the figures that are read at each scrape. One that cannot be
// read is left out rather than given as zero.
type stored struct {
	store          *storage.Store
	failures       func(receiver string) uint64
	silences       func() silence.List
	reportCurrency func() string
}

func (stored) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{openAlerts, silencedAlerts, outboxDepth, outboxAge, deliveryFailures, storeSize, storeReadable, bookCVA, bookCS01, bookUncovered, bookSets, hedgeValue, hedgeCS01} {
		out <- d
	}
}

func (s stored) Collect(out chan<- prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...)
	}
	readable := 1.0
	ok := func(err error) bool {
		if err != nil {
			readable = 0
		}
		return err == nil
	}
	if size, err := s.store.Size(); ok(err) {
		gauge(storeSize, float64(size))
	}
	if open, err := s.store.OpenAlerts(); ok(err) {
		silences := s.silences()
		if amendments, err := s.store.Amendments(); ok(err) {
			silences = silences.Renamed(amendments)
		}
		counts := map[[2]string]float64{}
		silenced := map[[2]string]float64{}
		for _, a := range open {
			labels := [2]string{a.Rule, a.Severity}
			counts[labels]++
			if silences.Covers(a.Alert) {
				silenced[labels]++
			}
		}
		for labels, n := range counts {
			gauge(openAlerts, n, labels[:]...)
			gauge(silencedAlerts, silenced[labels], labels[:]...)
		}
	}
	for _, receiver := range notify.AllReceivers {
		out <- prometheus.MustNewConstMetric(deliveryFailures, prometheus.CounterValue, float64(s.failures(receiver)), receiver)
		if oldest, depth, err := s.store.Outbox(receiver, 1); ok(err) {
			age := 0.0
			if depth > 0 {
				age = max(time.Since(oldest[0].Queued).Seconds(), 0)
			}
			gauge(outboxDepth, float64(depth), receiver)
			gauge(outboxAge, age, receiver)
		}
	}
	ok(s.collectBook(gauge))
	gauge(storeReadable, readable)
}
