package access

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/ssh"

	"coppice/models"
)

// Keys is a file in the form of OpenSSH's authorized_keys. The option
// role="read-write" gives a key that role; without it the key may only read.
type Keys struct {
	file *watched[map[string]authorized]
}

type authorized struct {
	comment string
	role    models.Role
}

// OpenKeys checks the file.
func OpenKeys(path string) (*Keys, error) {
	file, err := watch(func(contents [][]byte) (map[string]authorized, error) { return parseKeys(contents[0]) }, path)
	return &Keys{file}, err
}

func parseKeys(content []byte) (map[string]authorized, error) {
	keys := map[string]authorized{}
	return keys, eachLine(content, func(line string) error {
		key, comment, options, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if _, isCertificate := key.(*ssh.Certificate); err != nil || isCertificate {
			return errors.New("this is not a public key, as in a file id_ed25519.pub")
		}
		entry := authorized{comment: comment}
		for _, option := range options {
			switch name, value, _ := strings.Cut(option, "="); strings.ToLower(name) {
			case "role":
				entry.role, err = models.ParseRole(strings.Trim(value, `"`))
			case "restrict", "no-pty", "no-port-forwarding", "no-agent-forwarding", "no-x11-forwarding", "no-user-rc":
				// They forbid what is never offered.
			default:
				err = fmt.Errorf("the option %q is not supported, and the key would have more rights than it says", name)
			}
			if err != nil {
				return err
			}
		}
		if other, twice := keys[string(key.Marshal())]; twice && other.role != entry.role {
			return errors.New("the key is listed with two roles")
		}
		keys[string(key.Marshal())] = entry
		return nil
	})
}

// ErrUnknownKey means that the file is good, and lacks a key.
var ErrUnknownKey = errors.New("the key is not authorized")

// Author returns the holder of a key. The name is the file's, since a client can
// give any it likes. While the file is damaged no key is good.
func (k *Keys) Author(key ssh.PublicKey) (models.Author, error) {
	keys, err := k.file.load()
	if err != nil {
		return models.Author{}, err
	}
	entry, found := keys[string(key.Marshal())]
	if !found {
		return models.Author{}, fmt.Errorf("%s: %w", ssh.FingerprintSHA256(key), ErrUnknownKey)
	}
	return models.Author{Name: strings.TrimSpace(entry.comment + " " + ssh.FingerprintSHA256(key)), Role: entry.role}, nil
}
