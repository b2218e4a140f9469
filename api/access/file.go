package access

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"coppice/models"
)

// watched is what some files hold. They are read at each use, so a change needs no restart and no signal.
type watched[T any] struct {
	paths []string
	parse func(contents [][]byte) (T, error)

	mu       sync.Mutex
	contents [][]byte
	value    T
	err      error
}

func watch[T any](parse func([][]byte) (T, error), paths ...string) (*watched[T], error) {
	w := &watched[T]{paths: paths, parse: parse}
	_, err := w.load()
	return w, err
}

// load returns the last value that was good, and what is wrong with the files now.
func (w *watched[T]) load() (T, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	var contents [][]byte
	for _, path := range w.paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return w.value, err
		}
		contents = append(contents, content)
	}
	if !slices.EqualFunc(contents, w.contents, bytes.Equal) {
		value, err := w.parse(contents)
		if w.contents, w.err = contents, nil; err != nil {
			w.err = fmt.Errorf("%s: %w", strings.Join(w.paths, " and "), err)
		} else {
			w.value = value
		}
	}
	return w.value, w.err
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// eachLine calls take with each line that is neither empty nor a comment.
func eachLine(content []byte, take func(line string) error) error {
	text, err := models.DecodeText(content)
	if err != nil {
		return err
	}
	for i, line := range strings.Split(lineEnds.Replace(string(text)), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if err := take(line); err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return nil
}
