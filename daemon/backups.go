package daemon

import (
	"context"
	"time"

	"creditd/daemon/internal/backup"
	"creditd/daemon/internal/config"
	"creditd/internal/disk"
	"creditd/internal/hint"
)

// backups makes one whenever a tick of their schedule has come since the newest,
// so one that was missed while the daemon was down is made up.
func (s *service) backups(ctx context.Context) {
	var now, next time.Time
	for s.sleep(ctx, now, next, s.backupNow) {
		now = s.process.Now()
		b := s.current.Load().Backup
		if b.Schedule == "" {
			next = now.Add(24 * time.Hour)
			continue
		}
		if latest := backup.Latest(b.Folder, now); !latest.IsZero() {
			s.metrics.EarlierBackup(latest)
			if next = b.Ticks.Next(latest); next.After(now) {
				continue
			}
		}
		path, err := s.rotate(ctx, b, now)
		if ctx.Err() != nil {
			return
		}
		next = b.Ticks.Next(now)
		s.metrics.Backup(now, err)
		if err != nil {
			s.log.Error().Err(hint.WithRemedy(err)).Str("folder", b.Folder).Msg("backup failed")
			next = earlier(next, now.Add(retryAfter))
		} else {
			s.log.Info().Str("path", path).Msg("backup written")
		}
	}
}

// rotate makes one backup. If that finds a lack of room or ends one, it wakes the passes, which raise the alerts.
func (s *service) rotate(ctx context.Context, b config.Backup, now time.Time) (path string, err error) {
	s.disks.Lock()
	path, err = backup.Rotate(ctx, s.store, b.Folder, b.Keep, now)
	changed := disk.IsFull(err) != (s.disks.noRoom != nil)
	s.disks.noRoom = nil
	if disk.IsFull(err) {
		s.disks.noRoom = err
	}
	s.disks.Unlock()
	if changed {
		wakeUp(s.passNow)
	}
	return path, err
}
