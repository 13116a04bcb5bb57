package intake

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"creditd/ingest"
	"creditd/internal/account"
	"creditd/storage"
)

// read parses a file. If it is at fault, the record's Reason says why.
// Its data is valid until the next read, or release.
func (in *Intake) read(path string) (storage.File, storage.Chunks, error) {
	in.release()
	f := storage.File{Name: filepath.Base(path)}
	parsed, err := ReadChunked(path, in.Options, in.Data)
	if err == nil {
		in.parsed = parsed
		f.SHA256, err = hash(path)
	}
	if errors.Is(err, ingest.ErrScratch) {
		return f, nil, err
	} else if err != nil {
		f.Reason = err.Error()
		if errors.Is(err, fs.ErrPermission) {
			f.Reason += fmt.Sprintf("; creditd runs as %s, so give the file that group and mode 640", account.Self())
		}
		return f, nil, nil
	}
	f.Layout, f.Rows, f.BadRows = parsed.Layout, parsed.Rows, parsed.BadRows
	f.CurrencyAssumed = parsed.CurrencyAssumed
	for _, finding := range parsed.Findings {
		f.Findings = append(f.Findings, fmt.Sprintf("%s:%d: %s", f.Name, finding.Line, finding.Message))
	}
	for _, remark := range parsed.Remarks {
		f.Findings = append(f.Findings, fmt.Sprintf("%s: %s", f.Name, remark))
	}
	return f, parsed.Chunks, nil
}

// release frees the temporary space of the last file read.
func (in *Intake) release() {
	if in.parsed != nil {
		in.parsed.Close()
		in.parsed = nil
	}
}

// ReadChunked parses the file at path, with any temporary file in the folder scratch.
// A parser's panic refuses the file, so that one file cannot stop the daemon at every start.
func ReadChunked(path string, o ingest.Options, scratch string) (parsed *ingest.Chunked, err error) {
	defer func() {
		if p := recover(); p != nil {
			parsed, err = nil, fmt.Errorf("a fault in creditd stopped the reading: %v", p)
		}
	}()
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file; save it to one first")
	}
	return ingest.ReadChunked(filepath.Base(path), f, info.Size(), o, scratch)
}

func hash(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return hex.EncodeToString(h.Sum(nil)), err
}
