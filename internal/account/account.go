// Package account names the users of files and processes, and says what they can read.
package account

import (
	"io/fs"
	"os"
	"os/user"
	"slices"
	"strconv"
)

// Account is a user with a group.
type Account struct{ uid, gid int }

// Self returns the account of this process.
func Self() Account { return Account{os.Geteuid(), os.Getegid()} }

// String returns the user and the group, as chown takes them.
func (a Account) String() string { return a.User() + ":" + a.Group() }

// User returns the user's name, or its number if it has none.
func (a Account) User() string {
	name := strconv.Itoa(a.uid)
	if u, err := user.LookupId(name); err == nil {
		return u.Username
	}
	return name
}

// Group returns the group's name, or its number if it has none.
func (a Account) Group() string {
	name := strconv.Itoa(a.gid)
	if g, err := user.LookupGroupId(name); err == nil {
		return g.Name
	}
	return name
}

// CanRead reports whether the account can read a file or enter and list a folder. It goes by the mode, not by ACLs.
func (a Account) CanRead(info fs.FileInfo) bool {
	needed := fs.FileMode(0o4)
	if info.IsDir() {
		needed = 0o5
	}
	switch owner := Owner(info); {
	case a.uid == 0:
		return true
	case a.uid == owner.uid:
		needed <<= 6
	case a.isIn(owner.gid):
		needed <<= 3
	}
	return info.Mode()&needed == needed
}

func (a Account) isIn(gid int) bool {
	if a.gid == gid {
		return true
	}
	u, err := user.LookupId(strconv.Itoa(a.uid))
	if err != nil {
		return false
	}
	groups, err := u.GroupIds()
	return err == nil && slices.Contains(groups, strconv.Itoa(gid))
}
