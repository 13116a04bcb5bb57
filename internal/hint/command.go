// Package hint makes a message say what to type or to change.
package hint

import (
	"path/filepath"
	"regexp"
	"strings"
)

// NameTheData is the advice for a data folder without a store.
const NameTheData = "name the data folder with --data, or the packaged service's with --config /etc/creditd/creditd.toml"

// Flags are those by which a command found its store; "" means not given.
type Flags struct{ Config, Data string }

// suggestedCommand is one in backquotes, with arguments. A bare one is only being mentioned.
var suggestedCommand = regexp.MustCompile("`creditd [a-z]+ [^`]+`")

// Complete adds the flags to each command that a text suggests, so that it reaches the same store from any folder.
func (f Flags) Complete(text string) string {
	return suggestedCommand.ReplaceAllStringFunc(text, func(command string) string {
		command = strings.TrimSuffix(command, "`")
		command = withFlag(command, "--config", f.Config)
		command = withFlag(command, "--data", f.Data)
		return command + "`"
	})
}

// ForStoring returns the flags for a text that is stored, which must not depend on where its store lies.
func (f Flags) ForStoring() Flags { return Flags{Config: f.Config} }

func withFlag(command, flag, path string) string {
	if path == "" || strings.Contains(command, " "+flag+" ") {
		return command
	}
	return command + " " + flag + " " + Quote(absolute(path))
}

func absolute(path string) string {
	full, err := filepath.Abs(path)
	if err != nil {
		return path
	}
	return full
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

// Quote makes a text one word of a shell's command.
func Quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
