//go:build !unix

package account

import "io/fs"

// Owner takes every file for the process's own, where files have no numbered owners.
func Owner(fs.FileInfo) Account { return Self() }
