// Package queue is the one limit on requests. Each kind of request has a few places and waits for them
// in order, holding nothing meanwhile. That bounds memory and work, and a crowd of one kind queues no other.
// Go's scheduler shares the processors among those that have places.
package queue

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// Kind is a set of requests that share places. Names must come from a fixed list, never from a client.
type Kind struct {
	Name   string
	Places int
	Whole  bool // its work is done before its first byte goes, and it then needs no place
}

// Held is a kind of answer that is built in memory as it is sent.
func Held(name string) Kind { return Kind{Name: name, Places: 4} }

// Whole is a kind of answer that is built in memory and then sent.
func Whole(name string) Kind { return Kind{Name: name, Places: 4, Whole: true} }

// Streamed is a kind of answer that is sent as it is read, and so may mostly wait for its client.
func Streamed(name string) Kind { return Kind{Name: name, Places: max(runtime.GOMAXPROCS(0), 8)} }

// Valuation is the kind of one instrument's prices.
func Valuation(instrument string) Kind {
	return Kind{Name: "price of " + instrument, Places: HalfOfProcessors(), Whole: true}
}

// Shock is a kind of shock to the book. It has one place, as a shock works on several processors.
func Shock(name string) Kind { return Kind{Name: "shock of " + name, Places: 1, Whole: true} }

// HalfOfProcessors is the most that one kind of computation may use, which leaves room for a pass.
func HalfOfProcessors() int { return max(runtime.GOMAXPROCS(0)/2, 1) }

// line is the places of one kind, and those who wait for them.
type line struct {
	places  *semaphore.Weighted
	waiting atomic.Int32
}

// The lines belong to the process, as its processors do, so commands queue with the requests over HTTP.
var (
	linesLock sync.Mutex
	lines     = map[Kind]*line{}
)

func (k Kind) line() *line {
	linesLock.Lock()
	defer linesLock.Unlock()
	if lines[k] == nil {
		lines[k] = &line{places: semaphore.NewWeighted(int64(k.Places))}
	}
	return lines[k]
}

// Place is a request's right to work, until it calls Leave.
type Place struct {
	Kind Kind
	line *line
}

// Try takes a place, or returns nil if none is free.
func (k Kind) Try() *Place {
	l := k.line()
	if !l.places.TryAcquire(1) {
		return nil
	}
	return &Place{k, l}
}

// Await takes a place once all who came earlier have had one. Its only error is ctx's.
func (k Kind) Await(ctx context.Context) (*Place, error) {
	l := k.line()
	l.waiting.Add(1)
	defer l.waiting.Add(-1)
	if err := l.places.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	return &Place{k, l}, nil
}

// Wanted reports whether others wait for a place of this kind.
func (p *Place) Wanted() bool { return p.line.waiting.Load() > 0 }

// Leave gives the place to the next in line.
func (p *Place) Leave() { p.line.places.Release(1) }

// Do does some work in a place of this kind.
func (k Kind) Do(ctx context.Context, work func() error) error {
	place, err := k.Await(ctx)
	if err != nil {
		return err
	}
	defer place.Leave()
	return work()
}
