package middleware

import (
	"context"
	"sync"
	"time"

	"creditd/api/internal/queue"
)

// Hold keeps a request's one place until its answer is sent, or its client proves too slow.
func Hold(ctx context.Context, place *queue.Place) {
	w := ctx.Value(clientWriterKey{}).(*clientWriter)
	done := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() { w.dropIfSlow(place, done) })
	w.place = &heldPlace{place.Kind.Whole, func() {
		close(done)
		watching.Wait() // it must not touch the connection's next request
		place.Leave()
	}}
}

// heldPlace is a request's place.
type heldPlace struct {
	whole   bool
	release func()
}

func (w *clientWriter) freePlace() {
	if w.place != nil {
		w.place.release()
		w.place = nil
	}
}

// slowestClient is the pace, in bytes a second, that keeps a place for which others wait.
const slowestClient = 256 << 10

// dropIfSlow breaks off the answer once its client has fallen behind that pace by the handler's Patience.
func (w *clientWriter) dropIfSlow(place *queue.Place, done <-chan struct{}) {
	step := w.handler.Patience / 20
	ticks := time.NewTicker(step)
	defer ticks.Stop()
	var behind time.Duration
	for {
		select {
		case <-done:
			return
		case <-ticks.C:
		}
		earned := time.Duration(w.sent.Swap(0)) * (time.Second / slowestClient)
		behind = max(behind-earned, 0)
		if !w.writing.Load() || !place.Wanted() {
			continue
		}
		if behind += step; behind >= w.handler.Patience {
			w.setDeadline(time.Now().Add(-time.Second))
		}
	}
}
