package intake

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"creditd/internal/account"
	"creditd/internal/durable"
	"creditd/internal/hint"
)

// forceFolder, inside the inbox, takes files that an operator vouches for.
const forceFolder = "force"

// makeForceFolder gives the folder the inbox's mode, so that whoever may write to one may write to both.
func makeForceFolder(inbox string) error {
	path := filepath.Join(inbox, forceFolder)
	around, err := os.Stat(inbox)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := durable.Mkdir(path); err != nil {
		return err
	}
	if os.Chmod(path, around.Mode()) == nil {
		return nil
	}
	return os.Chmod(path, around.Mode().Perm()) // the unit forbids asking for the setgid bit
}

// Blocked is a folder inside the inbox that cannot be read, or whose files cannot be moved.
type Blocked struct {
	Folder string
	cause  error
}

// Message says what is wrong, and what mends it.
func (b Blocked) Message() string {
	remedy := "mend it, or move it out of the inbox"
	switch {
	case errors.Is(b.cause, fs.ErrPermission):
		folder, _ := filepath.Abs(b.Folder)
		remedy = fmt.Sprintf("run `sudo chown -R %s %s && sudo chmod -R ug+rwX %[2]s`", account.Self(), hint.Quote(folder))
	case errors.Is(b.cause, syscall.EROFS):
		remedy = hint.Remedy(b.cause)
	}
	return fmt.Sprintf("the files in %s cannot be taken (%v); %s", b.Folder, b.cause, remedy)
}

// block notes a folder's trouble and reports true, unless that folder is the inbox itself.
func (in *Intake) block(inbox, folder string, cause error) bool {
	folder = filepath.Clean(folder)
	if folder == filepath.Clean(inbox) {
		return false
	}
	if !slices.ContainsFunc(in.Blocked, func(b Blocked) bool { return b.Folder == folder }) {
		in.Blocked = append(in.Blocked, Blocked{folder, cause})
	}
	return true
}
