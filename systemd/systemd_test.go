// Package systemd_test checks the unit and what is installed with it.
package systemd_test

import (
	"debug/elf"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var buildPackage = flag.Bool("package", false, "build the Debian package and inspect it")

func need(t *testing.T, program string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skipf("%s is not installed", program)
	}
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	need(t, program)
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, out)
	}
	return string(out)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(text) {
			t.Errorf("nothing matches %s in\n%s", pattern, text)
		}
	}
}

func TestUnitVerifies(t *testing.T) {
	unit, err := os.ReadFile("creditd.service")
	must(t, err)
	// verify wants the program to exist, and creditd need not be installed.
	self, err := os.Executable()
	must(t, err)
	path := filepath.Join(t.TempDir(), "creditd.service")
	must(t, os.WriteFile(path, []byte(strings.ReplaceAll(string(unit), "/usr/bin/creditd", self)), 0o644))
	if out := run(t, "systemd-analyze", "verify", "--recursive-errors=no", path); strings.Contains(out, "creditd.service") {
		t.Error(out)
	}
}

func TestUnitIsHardened(t *testing.T) {
	out := run(t, "systemd-analyze", "security", "--offline=true", "./creditd.service")
	match := regexp.MustCompile(`Overall exposure level for \S+ ([\d.]+)`).FindStringSubmatch(out)
	if match == nil {
		t.Fatal(out)
	}
	t.Log("exposure", match[1])
	if score, err := strconv.ParseFloat(match[1], 64); err != nil || score >= 2 {
		t.Error(out)
	}
}

func TestConfigurationUsesTheStateDirectory(t *testing.T) {
	config, err := os.ReadFile("creditd.toml")
	must(t, err)
	expect(t, string(config), `^data *= *"/var/lib/creditd"`)
}

func TestUserAndInbox(t *testing.T) {
	if os.Getuid() != 0 {
		t.Skip("only root can give folders away")
	}
	root := t.TempDir()
	must(t, os.Mkdir(filepath.Join(root, "etc"), 0o755))
	here, err := os.Getwd()
	must(t, err)
	run(t, "systemd-sysusers", "--root="+root, filepath.Join(here, "creditd.sysusers"))
	run(t, "systemd-tmpfiles", "--root="+root, "--create", filepath.Join(here, "creditd.tmpfiles"))
	ids := strings.TrimSpace(run(t, "stat", "-c", "%u:%g", root+"/var/lib/creditd/inbox"))
	expect(t, run(t, "cat", root+"/etc/passwd"), `^creditd:x:`+ids+`:.*nologin$`)
	expect(t, run(t, "stat", "-c", "%a", root+"/var/lib/creditd", root+"/var/lib/creditd/inbox", root+"/var/lib/creditd/inbox/force"), `^750\n2770\n2770$`)
}

func TestPrometheusRules(t *testing.T) {
	run(t, "promtool", "check", "rules", "--lint-fatal", "prometheus-rules.yml")
	run(t, "promtool", "test", "rules", "testdata/rules_test.yml")
}

func TestPackage(t *testing.T) {
	if !*buildPackage {
		t.Skip("builds the whole program; add -package")
	}
	need(t, "dpkg-deb")
	dir := t.TempDir()
	lines := strings.Split(strings.TrimSpace(run(t, "./build-deb", dir)), "\n")
	deb := lines[len(lines)-1]
	expect(t, run(t, "dpkg-deb", "--contents", deb),
		`^drwxr-xr-x root/root .* \./$`, `^-rwxr-xr-x root/root .* \./usr/bin/creditd$`, `^-rw-r----- root/root .* \./etc/creditd/creditd.toml$`,
		`/lib/systemd/system/creditd.service$`, `/sysusers.d/creditd.conf$`, `/tmpfiles.d/creditd.conf$`,
		`/usr/share/creditd/prometheus-rules.yml$`, `/usr/share/doc/creditd/docs/reference/metrics.md$`)
	expect(t, run(t, "dpkg-deb", "--info", deb, "conffiles"), `^/etc/creditd/creditd.toml$`)

	root := filepath.Join(dir, "root")
	run(t, "dpkg-deb", "--raw-extract", deb, root)
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		run(t, "sh", "-n", filepath.Join(root, "DEBIAN", script))
	}
	program := filepath.Join(root, "usr/bin/creditd")
	release, commit, _ := strings.Cut(strings.Fields(run(t, program, "version"))[1], "+")
	expect(t, run(t, "dpkg-deb", "--field", deb, "Version"), "^"+regexp.QuoteMeta(release)+".*"+commit+"$")
	binary, err := elf.Open(program)
	must(t, err)
	defer binary.Close()
	if binary.Section(".interp") != nil {
		t.Error("the program is not statically linked")
	}
}
