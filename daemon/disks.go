package daemon

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"creditd/daemon/internal/backup"
	"creditd/daemon/internal/config"
	"creditd/daemon/internal/metrics"
	"creditd/daemon/internal/watch"
	"creditd/internal/disk"
	"creditd/storage"
)

// disks is what the passes and the backups share about room.
type disks struct {
	// A backup holds the lock, since the room that it borrows is no cause for an alert.
	sync.Mutex
	noRoom error // why the last backup failed, if that was for lack of room
}

// diskUse is the room that one folder has, and should have.
type diskUse struct {
	role, folder string
	disk.Space
	reserve, backup int64 // wanted free: always, and for the next backup
	noRoom          error
}

// The roles of folders, which are the subjects of alerts and the labels of metrics.
const dataDisk, backupDisk = "data", "backups"

// measureDisks returns nil during a backup, or if a disk does not answer, which must not hold up the passes.
func (s *service) measureDisks(c *config.Config) []diskUse {
	if !s.disks.TryLock() {
		return nil
	}
	measured := make(chan []diskUse, 1)
	go func() {
		uses := []diskUse{measureFolder(c, dataDisk, c.Data)}
		if c.Backup.Schedule != "" {
			size, _ := s.store.Size() // a store that is gone stops the daemon anyway
			use := measureFolder(c, backupDisk, c.Backup.Folder)
			use.backup, use.noRoom = backup.Room(size), s.disks.noRoom
			uses = append(uses, use)
		}
		s.disks.Unlock()
		measured <- uses
	}()
	select {
	case uses := <-measured:
		return uses
	case <-time.After(5 * time.Second):
		return nil
	}
}

func measureFolder(c *config.Config, role, folder string) diskUse {
	space, _ := disk.Measure(folder) // its Total is then 0
	return diskUse{role: role, folder: folder, Space: space, reserve: c.Disk.Reserve(space.Total)}
}

// shortage words what is wrong, or returns "". An open alert needs a quarter
// more than the reserve to resolve, so that it does not flap.
func (u diskUse) shortage(open bool) string {
	enough := u.reserve + u.backup
	if open {
		enough += u.reserve / 4
	}
	switch {
	case u.noRoom != nil:
		return fmt.Sprintf("the backup failed: %v, lower backup.keep and remove old backups, or move backup.folder", u.noRoom)
	case u.Total == 0 || u.Free >= enough:
		return ""
	case u.role == backupDisk:
		return fmt.Sprintf("%s has %s free, and should have %s for the next backup and %s in reserve; make room there, or move backup.folder",
			u.folder, disk.Format(u.Free), disk.Format(u.backup), disk.Format(u.reserve))
	}
	return fmt.Sprintf("%s has %s free of %s, less than its reserve of %s; make room before passes fail",
		u.folder, disk.Format(u.Free), disk.Format(u.Total), disk.Format(u.reserve))
}

// shortBy is the room wanted as a multiple of what is free, from 1 to 100.
func (u diskUse) shortBy() float64 {
	return min(max(float64(u.reserve+u.backup)/float64(u.Free+1), 1), 100)
}

// watchDisks raises or resolves disk_space.
func (s *service) watchDisks(c *config.Config, mail storage.Mail) error {
	uses := s.measureDisks(c)
	if uses == nil {
		return nil
	}
	var figures []metrics.Disk
	for _, u := range uses {
		if u.Total > 0 {
			figures = append(figures, metrics.Disk{Folder: u.role, Free: u.Free, Wanted: u.reserve + u.backup})
		}
	}
	s.metrics.Disks(figures)
	open, err := s.store.OpenAlerts()
	if err != nil {
		return err
	}
	var short []watch.Condition
	for _, u := range uses {
		isOpen := slices.ContainsFunc(open, func(a storage.OpenAlert) bool { return a.Rule == config.RuleDiskSpace && a.Subject == u.role })
		if message := u.shortage(isOpen); message != "" {
			short = append(short, watch.Condition{Subject: u.role, Message: message, Size: u.shortBy()})
		}
	}
	return watch.Conditions(s.store, c, s.process.Now(), config.RuleDiskSpace, short, "there is room again", mail)
}
