package base

import (
	"sync"

	"creditd/engine"
)

// Sessioner is a model that can keep its latest solution, so that following a fit just made need not solve it again.
type Sessioner interface {
	// Session returns a copy of the model with the same results, for one goroutine until end is called.
	// It knows a day by its address, so a day must not be changed once the session has seen it.
	Session() (session engine.Model, end func())
}

// Pool lends workspaces. The zero value is ready.
type Pool[W any] struct{ idle sync.Pool }

// Borrow returns a session's own workspace, or if that is nil one with stale contents.
func (p *Pool[W]) Borrow(own *W) (_ *W, giveBack func()) {
	if own != nil {
		return own, func() {}
	}
	w, ok := p.idle.Get().(*W)
	if !ok {
		w = new(W)
	}
	return w, func() { p.idle.Put(w) }
}
