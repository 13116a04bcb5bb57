package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"creditd/api"
	"creditd/daemon/internal/control"
	"creditd/daemon/internal/intake"
	"creditd/storage"
)

// withStore opens the store to write, and runs work while answering the commands that only read.
func (p *Program) withStore(ctx context.Context, command string, work func(*storage.Store) error) error {
	return p.holdStore(ctx, command, nil, work)
}

// holdStore is withStore for a command that takes errands from others, unless that is nil.
func (p *Program) holdStore(ctx context.Context, command string, errands *errands, work func(*storage.Store) error) error {
	if command != "rebuild" && !storage.Exists(p.config.Data) && intake.HasArchive(p.config.Data) {
		// Starting a new history would hide the loss of the old one.
		return fmt.Errorf("%s has archived files but no store; `restore` a backup, or `rebuild` it from them", p.config.Data)
	}
	store, err := storage.Open(p.config.Data, storage.Options{Now: p.process.Now})
	if err != nil {
		return p.nameHolder(ctx, err)
	}
	p.mentionOlderFormats()
	holder := fmt.Sprintf("`creditd %s`, process %d, since %s", command, os.Getpid(), p.process.Now().Format(time.RFC3339))
	stop, err := control.Listen(p.config.Data, func(ctx context.Context, r control.Request, w io.Writer) (int, error) {
		switch {
		case r.Operation == control.Describe:
			return io.WriteString(w, holder)
		case r.Operation == control.Amend && errands == nil:
			return 0, fmt.Errorf("the store is in use by %s; try again when that has ended", holder)
		case r.Operation == control.Amend:
			return 0, errands.send(ctx, r.Order, store, w)
		}
		return p.answer(ctx, store, r, w)
	})
	if err != nil {
		p.log.Warn().Err(err).Msg("no control socket; export, backup and verify will not work until this command ends")
		stop = func() {}
	}
	if err = work(store); err == nil {
		_, err = store.Snapshot(time.Time{}) // fails if the file was lost meanwhile
	}
	stop()
	return errors.Join(err, store.Close())
}

// mentionOlderFormats logs the copies that migrations have kept, which take room until someone removes them.
func (p *Program) mentionOlderFormats() {
	entries, _ := os.ReadDir(p.config.Data)
	for _, e := range entries {
		path := filepath.Join(p.config.Data, e.Name())
		if strings.HasPrefix(path, storage.Path(p.config.Data)+".format-") {
			p.log.Info().Str("path", path).Msg("the store from before an upgrade is kept; restore it to go back, or remove it to free its room")
		}
	}
}

// nameHolder adds to storage.ErrLocked who holds the store.
func (p *Program) nameHolder(ctx context.Context, err error) error {
	if !errors.Is(err, storage.ErrLocked) {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	var holder strings.Builder
	if _, e := control.Call(ctx, p.config.Data, control.Request{Operation: control.Describe}, &holder); e != nil {
		return fmt.Errorf("%w, perhaps an export, backup or compaction; try again when that has ended", err)
	}
	return fmt.Errorf("%w: %s; stop it first, or give it files through its inbox", err, &holder)
}

// readStore does a request that only reads: here if the store is free, or else through its holder.
func (p *Program) readStore(ctx context.Context, r control.Request, w io.Writer) (count int, err error) {
	for tries := 0; ; tries++ {
		store, err := storage.Open(p.config.Data, storage.Options{ReadOnly: true})
		if err == nil {
			defer store.Close()
			return p.answer(ctx, store, r, w)
		} else if !errors.Is(err, storage.ErrLocked) {
			return 0, err
		}
		// A holder that is starting or stopping has no socket for a moment.
		if count, e := control.Call(ctx, p.config.Data, r, w); !errors.Is(e, control.ErrNoAnswer) {
			return count, e
		} else if tries == 4 {
			return 0, fmt.Errorf("%w, and %w", err, e)
		}
	}
}

func (p *Program) answer(ctx context.Context, store *storage.Store, r control.Request, w io.Writer) (int, error) {
	switch r.Operation {
	case control.Export:
		return api.Export(ctx, w, store, p.apiOptions(), r.Query)
	case control.Price:
		return 0, api.Price(ctx, w, store, p.apiOptions(), r.Query.Name, r.Terms)
	case control.Digest:
		return 0, p.printDigest(store, r.Query.Date, w)
	case control.Backup:
		return 0, store.Backup(ctx, w)
	case control.Verify:
		return store.Verify(ctx)
	}
	return 0, fmt.Errorf("the creditd that holds the store is version %s, which cannot %s; restart it", Version(), r.Operation)
}
