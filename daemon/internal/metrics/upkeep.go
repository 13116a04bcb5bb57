package metrics

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"creditd/daemon/internal/notify"
)

var (
	diskFree   = describe("disk_free_bytes", "Room on a folder's disk at the last pass.", "folder")
	diskWanted = describe("disk_wanted_bytes", "The room below which disk_space fires.", "folder")
)

// Disk is the room of the data folder or of the backups'.
type Disk struct {
	Folder       string
	Free, Wanted int64
}

// disks collects the last measurement, so that a scrape never waits for a disk.
type disks struct{ last atomic.Pointer[[]Disk] }

// Disks replaces what is known of the disks.
func (m *Metrics) Disks(all []Disk) { m.disks.last.Store(&all) }

func (*disks) Describe(out chan<- *prometheus.Desc) {
	out <- diskFree
	out <- diskWanted
}

func (c *disks) Collect(out chan<- prometheus.Metric) {
	last := c.last.Load()
	if last == nil {
		return
	}
	for _, d := range *last {
		out <- prometheus.MustNewConstMetric(diskFree, prometheus.GaugeValue, float64(d.Free), d.Folder)
		out <- prometheus.MustNewConstMetric(diskWanted, prometheus.GaugeValue, float64(d.Wanted), d.Folder)
	}
}

// CountSetAside has each scrape ask how many notices each receiver has refused for good. Call it once.
func (m *Metrics) CountSetAside(count func(receiver string) uint64) {
	for _, receiver := range notify.AllReceivers {
		m.registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "creditd_notices_set_aside_total", Help: "Notices passed over because the receiver refused them.",
			ConstLabels: prometheus.Labels{"receiver": receiver},
		}, func() float64 { return float64(count(receiver)) }))
	}
}
