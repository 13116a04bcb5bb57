package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"creditd/internal/durable"
	"creditd/internal/hint"
	"creditd/storage/internal/pages"
	"creditd/storage/internal/records"
)

// formatVersion is the disk format that this code reads and writes.
const formatVersion = 3

const (
	fileName    = "creditd.db"
	lockTimeout = 200 * time.Millisecond
)

// ErrLocked means that another process has the store open.
var ErrLocked = errors.New("another process holds it")

// Options says how to open a store.
type Options struct {
	ReadOnly bool
	Now      func() time.Time // time.Now if nil

	mustExist bool
}

// Open opens the store in a data folder, creating both unless ReadOnly is set.
// Opening to write migrates a store of an older format N, after keeping a copy beside it as creditd.db.format-N.
// A store that is cut short, emptied or from a newer version is refused untouched.
func Open(dir string, o Options) (*Store, error) {
	s, err := openPath(Path(dir), o)
	if err != nil {
		return nil, err
	}
	if o.ReadOnly {
		return s, nil
	}
	if err := s.migrate(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Path returns where a data folder keeps its store.
func Path(dir string) string { return filepath.Join(dir, fileName) }

// Exists reports whether a data folder has a store, sound or not.
func Exists(dir string) bool {
	_, err := os.Lstat(Path(dir))
	return !errors.Is(err, fs.ErrNotExist)
}

func openPath(path string, o Options) (*Store, error) {
	s := &Store{path: path, now: o.Now}
	if s.now == nil {
		s.now = time.Now
	}
	if err := s.guard("opening", "", func() error { return s.open(o) }); err != nil {
		if s.db != nil {
			s.db.Close()
		}
		return nil, err
	}
	return s, nil
}

func (s *Store) open(o Options) error {
	info, err := os.Stat(s.path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && (o.ReadOnly || o.mustExist):
		return fmt.Errorf("%w; %s, or fill it with `creditd run`", fs.ErrNotExist, hint.NameTheData)
	case errors.Is(err, fs.ErrNotExist):
		if err := s.create(); err != nil {
			return err
		}
	case err != nil:
		return err
	case info.Size() == 0:
		return &CorruptError{Place: "byte 0", Cause: "the file is empty"}
	}

	// Opening to write follows page numbers at once, so look first.
	if err := s.openFile(bolt.Options{ReadOnly: true, Timeout: lockTimeout}); err != nil {
		return err
	}
	if err := s.db.View(s.inspect); err != nil {
		return err
	}
	if o.ReadOnly {
		return nil
	}
	if err := s.db.Close(); err != nil {
		return err
	}
	if err := s.openFile(bolt.Options{Timeout: lockTimeout, FreelistType: bolt.FreelistMapType}); err != nil {
		return err
	}
	s.db.AllocSize = 1 << 20
	s.sweep()
	return nil
}

const draftSuffix = ".new"

// sweep removes the drafts of a creation, compaction or restore that was killed.
func (s *Store) sweep() {
	dir, name := filepath.Split(s.path)
	entries, _ := os.ReadDir(filepath.Clean(dir))
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), name) && strings.HasSuffix(e.Name(), draftSuffix) {
			os.Remove(dir + e.Name())
		}
	}
}

func (s *Store) openFile(o bolt.Options) (err error) {
	before, _ := os.Stat(s.path)
	s.db, err = records.Open(s.path, o)
	after, _ := os.Stat(s.path)
	var system *fs.PathError
	var errno syscall.Errno
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return ErrLocked
	case err == nil && !os.SameFile(before, after): // it was compacted or restored while this waited
		return ErrLocked
	case err != nil && o.ReadOnly && !errors.As(err, &system) && !errors.As(err, &errno):
		return &CorruptError{Place: "its header", Cause: err.Error()}
	case err == nil:
		s.file = after
		s.length.Store(after.Size())
	}
	return err
}

// inspect checks that the file is whole and of a format that this code knows.
func (s *Store) inspect(tx *bolt.Tx) error {
	info, err := os.Stat(s.path)
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return &CorruptError{Place: fmt.Sprintf("byte %d", info.Size()), Cause: fmt.Sprintf("the file is cut short of its %d bytes", tx.Size())}
	}
	if err := s.checkPages(context.Background(), false, func() {}); err != nil {
		return err
	}
	t := txn{records.Newest(tx)}
	version, err := t.format()
	switch {
	case err != nil:
		return err
	case version == 0:
		return errors.New("it is not a creditd store")
	case version > formatVersion:
		return fmt.Errorf("it has format %d and this creditd knows up to %d; use the newer creditd that wrote it", version, formatVersion)
	}
	if _, err := t.ownBuckets(); err != nil {
		return err
	}
	s.timeline, err = t.LoadTimeline()
	return err
}

// checkPages checks the structure of the file, inside a read transaction of its
// newest commit. Writers must be kept out until it calls begun.
func (s *Store) checkPages(ctx context.Context, whole bool, begun func()) error {
	f, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer f.Close()
	tree, err := pages.Newest(f, s.db.Info().PageSize)
	begun()
	if err != nil {
		return err
	}
	return tree.Check(ctx, whole)
}

// create builds the file under another name, so that a crash leaves either no
// store or a whole one.
func (s *Store) create() error {
	dir := filepath.Dir(s.path)
	if err := durable.Mkdir(dir); err != nil {
		return err
	}
	draft := fmt.Sprintf("%s.%d%s", s.path, os.Getpid(), draftSuffix)
	os.Remove(draft)
	defer os.Remove(draft)
	db, err := bolt.Open(draft, 0o640, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error { return txn{records.Tx{Bolt: tx, Known: s.now().UnixNano()}}.migrateFrom(0) })
	if err := errors.Join(err, db.Close(), durable.GiveToOwner(draft)); err != nil {
		return err
	}
	// Unlike a rename, a link cannot replace a store that another process just made.
	if err := os.Link(draft, s.path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return durable.Sync(dir)
}
