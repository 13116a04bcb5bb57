// Package metrics describes the daemon to Prometheus. No label holds a name,
// so the number of series does not grow with the portfolio.
package metrics

import (
	"net/http"
	"runtime"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"creditd/engine"
	"creditd/internal/silence"
	"creditd/storage"
)

// Metrics is what /metrics serves. Its methods may be called from any goroutine.
type Metrics struct {
	registry *prometheus.Registry

	passes, backups          job
	passSeconds              prometheus.Histogram
	files, fits, evaluations *prometheus.CounterVec
	badRows                  prometheus.Counter
	newestDate               prometheus.Gauge
	reloadFailed             prometheus.Gauge
	disks                    disks

	mu     sync.Mutex
	newest engine.Date
}

// job follows work that recurs and may fail.
type job struct {
	total               *prometheus.CounterVec
	lastSuccess, failed prometheus.Gauge
}

func (j job) ended(at time.Time, err error) {
	if err != nil {
		j.total.WithLabelValues("failed").Inc()
		j.failed.Set(1)
		return
	}
	j.total.WithLabelValues("ok").Inc()
	j.failed.Set(0)
	j.lastSuccess.Set(float64(at.UnixMilli()) / 1000)
}

// New returns metrics that read the store, the count of delivery failures and the silences at each scrape.
func New(store *storage.Store, version string, failures func(receiver string) uint64, silences func() silence.List, reportCurrency func() string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		stored{store, failures, silences, reportCurrency})
	with := promauto.With(prometheus.WrapRegistererWithPrefix("creditd_", registry))
	gauge := func(name, help string) prometheus.Gauge {
		return with.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	newJob := func(one, many string) job {
		j := job{
			total:       counters(many+"_total", "Finished "+many+", by result.", "result"),
			lastSuccess: gauge("last_successful_"+one+"_timestamp_seconds", "When the last successful "+one+" ended; 0 before the first."),
			failed:      gauge("last_"+one+"_failed", "1 if the last "+one+" failed."),
		}
		j.total.WithLabelValues("ok") // a series must be seen at 0 for its first rise to count
		j.total.WithLabelValues("failed")
		return j
	}
	with.NewGauge(prometheus.GaugeOpts{
		Name: "build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version, "goversion": runtime.Version()},
	}).Set(1)
	m := &Metrics{
		registry: registry,
		passes:   newJob("pass", "passes"),
		backups:  newJob("backup", "backups"),
		passSeconds: with.NewHistogram(prometheus.HistogramOpts{
			Name: "pass_duration_seconds", Help: "Length of passes, idle ones too.",
			Buckets: []float64{0.01, 0.1, 1, 5, 15, 60, 300, 900, 3600, 14400},
		}),
		files:        counters("files_total", "Files read, by outcome.", "outcome"),
		badRows:      counters("bad_rows_total", "Rows of files that could not be used.").WithLabelValues(),
		fits:         counters("fits_total", "Calibrations stored, by model and status.", "model", "status"),
		evaluations:  counters("evaluations_total", "Sets of model spreads computed for those calibrations.", "model"),
		newestDate:   gauge("newest_data_timestamp_seconds", "Midnight UTC of the newest market date; 0 without data."),
		reloadFailed: gauge("last_reload_failed", "1 if the last reload of the configuration failed."),
	}
	registry.MustRegister(&m.disks)
	for _, outcome := range []storage.Outcome{storage.Accepted, storage.Duplicate, storage.Refused} {
		m.files.WithLabelValues(string(outcome))
	}
	return m
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

// Pass notes the end of a pass, even one that found nothing to do.
func (m *Metrics) Pass(started, ended time.Time, err error) {
	m.passSeconds.Observe(max(ended.Sub(started).Seconds(), 0))
	m.passes.ended(ended, err)
}

// Backup notes the end of a backup.
func (m *Metrics) Backup(at time.Time, err error) { m.backups.ended(at, err) }

// Reload notes how a reload of the configuration ended.
func (m *Metrics) Reload(err error) {
	if err != nil {
		m.reloadFailed.Set(1)
		return
	}
	m.reloadFailed.Set(0)
}

// EarlierBackup notes a backup made before this process started, without counting it.
func (m *Metrics) EarlierBackup(at time.Time) { m.backups.lastSuccess.Set(float64(at.Unix())) }

// File notes what became of a file.
func (m *Metrics) File(f storage.File) {
	m.files.WithLabelValues(string(f.Outcome)).Inc()
	m.badRows.Add(float64(f.BadRows))
}

// Committed notes stored calibrations.
func (m *Metrics) Committed(batches []storage.Batch) {
	for _, b := range batches {
		for _, model := range b.Models {
			for status := engine.Waiting; status <= engine.OK; status++ {
				m.fits.WithLabelValues(model, status.String())
			}
		}
		for i := range b.Calibrations {
			c := &b.Calibrations[i]
			m.fits.WithLabelValues(c.Model, c.Status.String()).Inc()
			m.evaluations.WithLabelValues(c.Model).Add(float64(c.Evaluations))
		}
	}
}

// NewestDate notes a market date that the store holds. The latest one given is reported.
func (m *Metrics) NewestDate(d engine.Date) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if d > m.newest {
		m.newest = d
		m.newestDate.Set(float64(d.Time().Unix()))
	}
}
