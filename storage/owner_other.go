//go:build !unix

package storage

// giveToOwner has nothing to do where files inherit their folder's permissions.
func giveToOwner(string) error { return nil }
