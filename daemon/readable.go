package daemon

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"creditd/daemon/internal/intake"
	"creditd/internal/account"
	"creditd/internal/hint"
)

// checkReadable finds what the service would need and could not read, whoever runs it: of the
// store, the files kept for it and the backups. The service's user is the data folder's owner.
func (p *Program) checkReadable() error {
	data, err := os.Stat(p.config.Data)
	if err != nil {
		return fmt.Errorf("finding the data folder's owner: %w", err)
	}
	service := account.Owner(data)
	var unreadable []string
	visit := func(path string, _ fs.DirEntry, _ error) error {
		info, err := os.Stat(path)
		if err != nil { // it is not there yet, or a pass has just moved it
			return nil
		}
		if service.CanRead(info) {
			return nil
		}
		unreadable = append(unreadable, hint.Quote(path))
		if info.IsDir() {
			return fs.SkipDir
		}
		return nil
	}
	for _, folder := range intake.ReplayedFolders(p.config.Data) {
		filepath.WalkDir(folder, visit) // which never fails
	}
	// These two may hold what is none of creditd's, such as lost+found.
	for _, folder := range []string{p.config.Data, p.config.Backup.Folder} {
		visit(folder, nil, nil)
		entries, _ := os.ReadDir(folder)
		for _, e := range entries {
			if strings.Contains(e.Name(), ".db") || strings.HasSuffix(e.Name(), ".zst") {
				visit(filepath.Join(folder, e.Name()), nil, nil)
			}
		}
	}
	if len(unreadable) == 0 {
		return nil
	}
	const mostShown = 20
	shown := strings.Join(unreadable[:min(len(unreadable), mostShown)], " ")
	return fmt.Errorf("the store is sound, but the service cannot read %d of its files and folders; run `sudo chown -R %s %s && sudo chmod -R u+rwX %[3]s`, and verify again",
		len(unreadable), service, shown)
}
