package netconf

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

const endOfMessage = "]]>]]>"

var (
	errTooBig  = errors.New("the message is too big")
	errFraming = errors.New("the chunks of a message are not framed as RFC 6242 says")
)

// framer reads and writes whole messages. After an error the stream is of no use.
type framer struct {
	in  *bufio.Reader
	out io.Writer
	// chunked is set once both ends have said that they speak base:1.1.
	chunked bool
	limit   int
}

func (f *framer) read() ([]byte, error) {
	if f.chunked {
		return f.readChunks()
	}
	var message []byte
	for !bytes.HasSuffix(message, []byte(endOfMessage)) {
		part, err := f.in.ReadSlice('>')
		if message = append(message, part...); len(message) > f.limit+len(endOfMessage) {
			return nil, errTooBig
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
	}
	return message[:len(message)-len(endOfMessage)], nil
}

func (f *framer) readChunks() ([]byte, error) {
	var message bytes.Buffer
	for {
		size, err := f.readChunkHeader(message.Len() == 0)
		switch {
		case err != nil:
			return nil, err
		case size == 0 && message.Len() == 0:
			return nil, errFraming
		case size == 0:
			return message.Bytes(), nil
		case size > int64(f.limit-message.Len()):
			return nil, errTooBig
		}
		if _, err := io.CopyN(&message, f.in, size); err != nil {
			return nil, err
		}
	}
}

// readChunkHeader returns 0 for the end of a message. Before the first chunk it
// passes over empty lines, since clients end their hello with one.
func (f *framer) readChunkHeader(first bool) (int64, error) {
	if b, err := f.in.ReadByte(); err != nil {
		return 0, err
	} else if b != '\n' {
		return 0, errFraming
	}
	line, err := f.in.ReadSlice('\n')
	for first && err == nil && len(line) == 1 {
		line, err = f.in.ReadSlice('\n')
	}
	if errors.Is(err, bufio.ErrBufferFull) {
		return 0, errFraming
	} else if err != nil || string(line) == "##\n" {
		return 0, err
	}
	digits, marked := bytes.CutPrefix(line[:len(line)-1], []byte("#"))
	size, err := strconv.ParseUint(string(digits), 10, 32)
	if !marked || err != nil || digits[0] == '0' {
		return 0, errFraming
	}
	return int64(size), nil
}

const chunkSize = 1 << 16

func (f *framer) write(message []byte) error {
	out := bufio.NewWriterSize(f.out, chunkSize) // It keeps the first error for Flush.
	if !f.chunked {
		fmt.Fprintf(out, "%s%s", message, endOfMessage)
		return out.Flush()
	}
	for chunk := range slices.Chunk(message, chunkSize) {
		fmt.Fprintf(out, "\n#%d\n%s", len(chunk), chunk)
	}
	fmt.Fprint(out, "\n##\n")
	return out.Flush()
}
