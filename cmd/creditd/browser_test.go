package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// tab is headless Chromium, which must log no error and ask nothing of another origin.
type tab struct {
	*testing.T
	ctx context.Context
}

func openTab(t *testing.T, chromium, origin string) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := context.WithTimeout(context.Background(), 90*time.Second)
	t.Cleanup(stop)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(closeBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	b := tab{t, ctx}
	b.do(chromedp.EmulateViewport(1440, 900))

	var requests, console output
	messages, sent := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	go func() {
		for m, err := range messages {
			if err == nil && (m.Type == chromedp.ConsoleError || m.IsException()) {
				fmt.Fprintln(&console, m)
			}
		}
	}()
	go func() {
		for e, err := range sent {
			if err == nil && !strings.HasPrefix(e.Request.URL, "data:") { // the date field's own icon
				fmt.Fprintln(&requests, e.Request.URL)
			}
		}
	}()
	t.Cleanup(func() {
		asked := strings.Fields(requests.String())
		if len(asked) == 0 || slices.ContainsFunc(asked, func(url string) bool { return !strings.HasPrefix(url, origin+"/") }) {
			t.Errorf("the requests were %q", asked)
		}
		if console.String() != "" {
			t.Errorf("the console says\n%s", &console)
		}
	})
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// follow takes steps that lead to another page, and checks what an element of that page says.
func (b tab) follow(element chromedp.CSS, want string, steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if _, err := chromedp.RunResponse(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
	if got := must(chromedp.Run(b.ctx, chromedp.Text(element))); got != want {
		b.Fatalf("%s says %q, want %q", element, got, want)
	}
}

func TestInABrowser(t *testing.T) {
	chromium, err := exec.LookPath("chromium")
	if err != nil || testing.Short() {
		t.Skip("needs chromium on PATH, and no -short")
	}
	t.Parallel()
	data, downloads := t.TempDir(), t.TempDir()
	creditd(t, "run", "--data", data, filepath.Dir(days(t, 5)[0]))
	s := start(t, nil, "serve", "--data", data, "--inbox", t.TempDir())
	b := openTab(t, chromium, s.url)
	type css = chromedp.CSS

	b.follow("h1", "Friday 9 January 2026", chromedp.Navigate(s.url))
	b.do(chromedp.SendKeys(css("#search input"), "ban"))
	must(chromedp.Run(b.ctx, chromedp.Poll[bool](`document.querySelectorAll("#matches tbody tr").length === 1`)))
	b.follow("h1", "BANK", chromedp.Click(css("#matches tbody a")))
	b.follow("#day h2", "jtd on 2026-01-06", chromedp.SetValue(css("[name=date]"), "2026-01-06"), chromedp.Click(css(".controls button")))

	must(chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: downloads}))
	b.do(chromedp.Click(css("#term-csv")))
	var files []string
	s.await("the download", func() bool {
		files = must(filepath.Glob(filepath.Join(downloads, "*.csv")))
		return len(files) == 1 && must(os.Stat(files[0])).Size() > 0
	})
	if _, want := s.get("/v1/names/BANK/curves?date=2026-01-06&model=jtd,hazard&format=csv"); string(must(os.ReadFile(files[0]))) != want {
		t.Errorf("downloaded\n%s\nwant\n%s", must(os.ReadFile(files[0])), want)
	}

	b.follow("#day h2", "jtd on 2026-01-07", chromedp.Click(css("#history rect.days"))) // its middle
	b.follow("#day h2", "hazard on 2026-01-07", chromedp.SendKeys(css("[name=model]"), "h"))

	b.do(chromedp.EmulateViewport(390, 800))
	for _, path := range []string{"/names/BANK?compare=2026-01-05", "/passes", "/"} {
		b.do(chromedp.Navigate(s.url + path))
		if width := must(chromedp.Run(b.ctx, chromedp.Evaluate[int]("document.documentElement.scrollWidth"))); width > 390 {
			t.Errorf("%s is %d pixels wide on a phone", path, width)
		}
	}

	must(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))
	b.follow("#matches tbody th", "ACME", chromedp.Navigate(s.url+"/?sort=name"))
	b.follow("#matches tbody th", "BANK", chromedp.SendKeys(css("#search input"), "ban"+kb.Enter))
	b.follow("h1", "ACME", chromedp.SendKeys(css(".bar input"), "acm"+kb.Enter))
}
