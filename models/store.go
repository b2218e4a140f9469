package models

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// storeFormat is the version of the stored file. Every earlier one must stay readable.
const storeFormat = 1

// stored is what a datastore keeps on disk.
type stored struct {
	config *Node
	// fileDigest identifies the configuration file that was last applied, if any.
	fileDigest string
	// unconfirmed is set while the configuration is on trial.
	unconfirmed *unconfirmed
}

// storedFile is the form of the stored file. docs/configuration.md describes it.
type storedFile struct {
	Format     int             `json:"format"`
	FileDigest string          `json:"config-file-sha256,omitempty"`
	Config     json.RawMessage `json:"config"`
	Rollback   *storedRollback `json:"rollback,omitempty"`
}

type storedRollback struct {
	ID          string          `json:"id,omitempty"`
	Deadline    time.Time       `json:"deadline"`
	Nanoseconds time.Duration   `json:"nanoseconds"`
	Config      json.RawMessage `json:"config"`
}

// store is one bridge's file in the state folder.
type store struct {
	path string
	lock *os.File
	// last is the configuration that was last written.
	last indented
}

func openStore(dir, bridge string) (*store, error) {
	if bridge == "" || bridge != filepath.Base(bridge) {
		return nil, fmt.Errorf("%q is not a bridge's name", bridge)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(dir, bridge+".lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return nil, errors.Join(fmt.Errorf("another agent keeps the configuration of %s in %s: %w", bridge, dir, err), lock.Close())
	}
	return &store{path: filepath.Join(dir, bridge+".json"), lock: lock}, nil
}

func (s *store) load() (stored, error) {
	content, err := os.ReadFile(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return stored{config: emptyConfig()}, nil
	} else if err != nil {
		return stored{}, err
	}
	var file storedFile
	if err := json.Unmarshal(content, &file); err != nil {
		return stored{}, err
	}
	if file.Format != storeFormat {
		return stored{}, fmt.Errorf("it has format %d, and this version of Coppice reads format %d", file.Format, storeFormat)
	}
	loaded := stored{fileDigest: file.FileDigest}
	if loaded.config, err = loadConfig(file.Config); err == nil && file.Rollback != nil {
		r := file.Rollback
		loaded.unconfirmed = &unconfirmed{Trial: Trial{r.ID, r.Nanoseconds}, deadline: r.Deadline}
		loaded.unconfirmed.before, err = loadConfig(r.Config)
	}
	return loaded, err
}

func loadConfig(text []byte) (*Node, error) {
	in, err := ParseJSON(text)
	if err != nil {
		return nil, err
	}
	config, err := applyEdits(emptyConfig(), []Edit{{Op: Replace, Input: in}})
	if err == nil {
		_, err = translate(config)
	}
	return config, err
}

// encode returns the file, given the text of its configuration.
func (s stored) encode(config indented) []byte {
	file := storedFile{Format: storeFormat, FileDigest: s.fileDigest}
	if u := s.unconfirmed; u != nil {
		file.Rollback = &storedRollback{u.ID, u.deadline.UTC(), u.Within, u.before.JSON(RFC7951)}
	}
	text, _ := json.MarshalIndent(file, "", "  ") // The JSON within is our own.
	const key = `"config": `
	head, tail, _ := bytes.Cut(text, []byte(key+"null"))
	return slices.Concat(head, []byte(key), config.text, tail, []byte("\n"))
}

func (s stored) differs(other stored) bool {
	return !bytes.Equal(s.encode(indent(s.config, indented{})), other.encode(indent(other.config, indented{})))
}

// save replaces the file. After a crash at any point it holds the old content or the new.
func (s *store) save(content stored) error {
	if u := content.unconfirmed; u != nil {
		if err := s.write(s.path+spare, stored{config: u.before, fileDigest: content.fileDigest}); err != nil {
			return err
		}
	}
	err := s.write(s.path, content)
	if err == nil && content.unconfirmed == nil {
		_ = os.Remove(s.path + spare) // There may be none.
	}
	return err
}

// spare ends the name of the file that a rollback leaves. It is written with the change, so that the rollback needs no space.
const spare = ".rollback"

func (s *store) fallBack(content stored) error {
	if os.Rename(s.path+spare, s.path) != nil {
		return s.save(content)
	}
	return s.syncFolder()
}

func (s *store) write(path string, content stored) error {
	draft := s.path + ".new"
	s.last = indent(content.config, s.last)
	err := writeSynced(draft, content.encode(s.last))
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // It may not have been made.
		return err
	}
	return s.syncFolder()
}

func (s *store) syncFolder() error {
	dir, err := os.Open(filepath.Dir(s.path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// keepAside copies the file to a name that follows from its content, so that
// repeated starts make one copy, and none replaces another.
func (s *store) keepAside() (path string, err error) {
	content, err := os.ReadFile(s.path)
	if err != nil {
		return "", err
	}
	digest := sha256.Sum256(content)
	path = fmt.Sprintf("%s.damaged-%x", s.path, digest[:4])
	return path, writeSynced(path, content)
}

func writeSynced(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, 0o600) //nolint:gosec // Only a digest of any content gets into the path.
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}
