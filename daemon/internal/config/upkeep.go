package config

// RuleInboxBlocked is about a folder of the inbox whose files cannot be taken.
const RuleInboxBlocked Rule = "inbox_blocked"

// RuleReloadFailed is about a configuration that the daemon was told to read, and refused.
const RuleReloadFailed Rule = "reload_failed"

// Disk is the [disk] table.
type Disk struct {
	ReserveGB float64 `toml:"reserve_gb"` // 0 for the default
}

// Reserve returns the bytes that should stay free on a disk of some size.
func (d Disk) Reserve(total int64) int64 {
	if d.ReserveGB > 0 {
		return int64(d.ReserveGB * 1e9)
	}
	return min(total/10, 5e9)
}
