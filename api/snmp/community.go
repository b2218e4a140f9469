package snmp

import (
	"errors"
	"os"
	"strings"

	"coppice/models"
)

// Community is SNMPv2c's password. It prints as nothing of use.
type Community struct{ text string }

func (Community) String() string { return "(a community)" }

// longestCommunity leaves room for a context within the 127 bytes that gosnmp can write.
const longestCommunity = 100

// ReadCommunity reads a file whose one line is the community.
func ReadCommunity(path string) (Community, error) {
	content, err := os.ReadFile(path)
	if err == nil {
		content, err = models.DecodeText(content)
	}
	text := strings.TrimSpace(string(content))
	if err == nil && (text == "" || len(text) > longestCommunity || strings.Contains(text, "@") || models.Printable(text) != text) {
		err = errors.New("the file must have one line: a community of 1 to 100 printable characters, with no @")
	}
	return Community{text}, err
}
