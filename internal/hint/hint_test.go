package hint

import (
	"io/fs"
	"strings"
	"syscall"
	"testing"
)

func TestOnlySuggestedCommandsGetTheFlags(t *testing.T) {
	flags := Flags{Config: "/etc/a b.toml"}
	got := flags.Complete(flags.Complete("`creditd serve` holds it; use `creditd withdraw --file 3`"))
	if want := "`creditd serve` holds it; use `creditd withdraw --file 3 --config '/etc/a b.toml'`"; got != want {
		t.Error(got)
	}
}

func TestAServiceIsToldWhichSettingOpensAFolder(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "@manager")
	for folder, want := range map[string]string{
		"/home/feed/inbox": "ProtectHome=tmpfs and BindPaths=/home/feed/inbox ",
		"/homework/inbox":  "ReadWritePaths=/homework/inbox ",
	} {
		if got := Remedy(&fs.PathError{Op: "mkdir", Path: folder, Err: syscall.EROFS}); !strings.Contains(got, want) {
			t.Errorf("%s: %s", folder, got)
		}
	}
}
