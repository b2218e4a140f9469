// Package secret reads passwords, which are never arguments, and writes the files that hold secrets.
package secret

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/term"
)

// Variable can hold the password of a client.
const Variable = "COPPICE_PASSWORD"

// Ask reads a password from the terminal with no echo, twice if again is set, or else a line of standard input.
func Ask(again bool) (string, error) {
	fd := int(os.Stdin.Fd())
	if !term.IsTerminal(fd) {
		line, err := bufio.NewReader(os.Stdin).ReadString('\n')
		if line == "" && errors.Is(err, io.EOF) {
			return "", errors.New("there is no password on standard input")
		}
		return strings.TrimRight(line, "\r\n"), nil
	}
	read := func(prompt string) (string, error) {
		fmt.Fprint(os.Stderr, prompt)
		defer fmt.Fprintln(os.Stderr)
		text, err := term.ReadPassword(fd)
		return string(text), err
	}
	password, err := read("Password: ")
	if err != nil || !again {
		return password, err
	}
	if second, err := read("Again: "); err != nil || second != password {
		return "", errors.Join(errors.New("the two passwords differ"), err)
	}
	return password, nil
}

// WriteFile replaces a file in one step, so that a running agent never reads half of it.
func WriteFile(path string, content []byte, mode os.FileMode) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path))
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if info, absent := os.Stat(path); absent == nil {
		// The agent may run as another user than whoever changes the file.
		owner := info.Sys().(*syscall.Stat_t)
		mode, err = info.Mode(), errors.Join(err, draft.Chown(int(owner.Uid), int(owner.Gid)))
	}
	if err = errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // The first failure says more.
	}
	return err
}
