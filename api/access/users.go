package access

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"

	"golang.org/x/crypto/bcrypt"

	"coppice/models"
)

// Users is a file of lines NAME:HASH:ROLE, where the hash is bcrypt's. With no role a user may only read.
type Users struct {
	file *watched[map[string]*user]
	// hashing lets one password be hashed at a time, so that guesses take no more than a core.
	hashing chan struct{}
	waiting atomic.Int32
	// secret keys the memory of passwords that were right.
	secret []byte
}

type user struct {
	hash []byte
	role models.Role
	// known spares a client that sends its password with every call the cost of the hash.
	known atomic.Pointer[[]byte]
}

// OpenUsers checks the file.
func OpenUsers(path string) (*Users, error) {
	file, err := watch(func(contents [][]byte) (map[string]*user, error) { return parseUsers(contents[0]) }, path)
	return &Users{file: file, hashing: make(chan struct{}, 1), secret: []byte(rand.Text())}, err
}

var userName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.@-]{0,63}$`)

// CheckName refuses a name that could not be a user's, or a file's.
func CheckName(name string) error {
	if !userName.MatchString(name) {
		return errors.New("a name has up to 64 letters, digits and the marks _ . @ -")
	}
	return nil
}

// No error quotes a line, which may hold a password by mistake.
func parseUsers(content []byte) (map[string]*user, error) {
	users := map[string]*user{}
	return users, eachLine(content, func(line string) error {
		fields := strings.Split(line, ":")
		for i := range fields {
			fields[i] = strings.TrimSpace(fields[i])
		}
		if len(fields) < 2 || len(fields) > 3 {
			return errors.New("write NAME:HASH:ROLE, as \"coppice user\" does")
		}
		u := &user{hash: []byte(fields[1])}
		if _, err := bcrypt.Cost(u.hash); err != nil {
			return errors.New("the second field is not a bcrypt hash; set the password with \"coppice user\"")
		}
		if len(fields) == 3 {
			var err error
			if u.role, err = models.ParseRole(fields[2]); err != nil {
				return errors.New("the role must be read-only or read-write")
			}
		}
		if users[fields[0]] != nil {
			return errors.New("the user is named twice")
		}
		users[fields[0]] = u
		return CheckName(fields[0])
	})
}

// check returns a user's role. While the file is damaged nobody has one, since it may have been meant to remove somebody.
func (us *Users) check(ctx context.Context, name, password string) (models.Role, error) {
	users, err := us.file.load()
	if err != nil {
		return 0, err
	}
	mac := hmac.New(sha256.New, us.secret)
	mac.Write([]byte(password))
	u, digest := users[name], mac.Sum(nil)
	if u != nil {
		if known := u.known.Load(); known != nil && hmac.Equal(*known, digest) {
			return u.role, nil
		}
	}
	defer us.waiting.Add(-1)
	if us.waiting.Add(1) > maxWaiting {
		return 0, errBusy
	}
	select {
	case us.hashing <- struct{}{}:
		defer func() { <-us.hashing }()
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	if u == nil {
		_, _ = bcrypt.GenerateFromPassword(digest, bcrypt.DefaultCost) // It takes as long as for a known user.
		return 0, errPassword
	}
	if known := u.known.Load(); known != nil && hmac.Equal(*known, digest) { // from another call, meanwhile
		return u.role, nil
	}
	if len(password) > maxPassword || bcrypt.CompareHashAndPassword(u.hash, []byte(password)) != nil {
		return 0, errPassword
	}
	u.known.Store(&digest)
	return u.role, nil
}

const maxWaiting = 128

// maxPassword is all that bcrypt reads.
const maxPassword = 72

// SetUser returns the content of a file of users, with one added or changed.
func SetUser(content []byte, name, password string, role models.Role) ([]byte, error) {
	if _, err := parseUsers(content); err != nil {
		return nil, err
	}
	if err := CheckName(name); err != nil {
		return nil, err
	}
	// gRPC's metadata carries nothing else.
	if len(password) < 8 || len(password) > maxPassword || strings.ContainsFunc(password, func(r rune) bool { return r < ' ' || r > '~' }) {
		return nil, fmt.Errorf("a password has 8 to %d printable ASCII characters", maxPassword)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	if err != nil {
		return nil, err
	}
	text, err := models.DecodeText(content)
	var kept []byte
	for line := range strings.Lines(lineEnds.Replace(string(text))) {
		if other, _, _ := strings.Cut(line, ":"); strings.TrimSpace(other) != name {
			kept = fmt.Appendln(kept, strings.TrimSuffix(line, "\n"))
		}
	}
	return fmt.Appendf(kept, "%s:%s:%s\n", name, hash, role), err
}
