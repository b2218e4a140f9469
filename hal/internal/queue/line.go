package queue

import (
	"bytes"
	"encoding/binary"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

const (
	// Backlog is how many bytes of one port's frames can wait: three BPDUs in every VLAN.
	Backlog = 1 << 20
	// A line of more bytes than this is long. An empty one keeps no more room than that.
	long        = 8 << 10
	mostStreams = 1 << 14
)

// line is the waiting frames of one port. Once it is long, a sender's BPDU takes the place of its
// last in that VLAN. The reader would otherwise answer what is no longer so, and never catch up.
type line struct {
	port stp.PortNumber
	// frames has each after its length, and taken counts the bytes that have left.
	frames bytes.Buffer
	taken  int
	latest map[stream]int
	// longSince is when it grew long, if it has not been empty since.
	longSince time.Time
	decoded   bpdu.Frame
}

// stream is a frame's addresses, and its tag if it has one.
type stream [16]byte

func streamOf(frame []byte) (s stream) {
	if copy(s[:], frame); s[12] != 0x81 || s[13] != 0 {
		clear(s[12:])
	}
	return s
}

// replace reports whether the frame has taken the place of another. If not, it notes where the frame will be.
func (l *line) replace(frame []byte) bool {
	s, waiting := streamOf(frame), l.frames.Bytes()
	if at := l.latest[s] - l.taken; at > 0 && int(binary.BigEndian.Uint16(waiting[at-2:])) == len(frame) && !l.losesChange(waiting[at:at+len(frame)], frame) {
		copy(waiting[at:], frame)
		return true
	}
	if l.latest == nil || len(l.latest) > mostStreams {
		l.latest = map[stream]int{}
	}
	if len(waiting) < Backlog {
		l.latest[s] = l.taken + len(waiting) + 2
	}
	return false
}

// losesChange reports whether only the older of two BPDUs tells of a topology change.
func (l *line) losesChange(older, newer []byte) bool {
	tells := func(frame []byte) bool { return l.decoded.Decode(frame) == nil && l.decoded.SignalsChange() }
	return !bytes.Equal(older, newer) && tells(older) && !tells(newer)
}

func (l *line) isLong() bool { return !l.longSince.IsZero() }

func (l *line) isBehind() bool { return l.isLong() && time.Since(l.longSince) > time.Second }

func (l *line) put(frame []byte) {
	if !l.isLong() && l.frames.Len() > long {
		l.longSince = time.Now()
	}
	if l.isLong() && l.replace(frame) || l.frames.Len() >= Backlog {
		return
	}
	l.frames.Grow(2 + len(frame))
	l.frames.Write(append(binary.BigEndian.AppendUint16(l.frames.AvailableBuffer(), uint16(len(frame))), frame...))
}

// take appends the first frame to a buffer.
func (l *line) take(to []byte) []byte {
	size := int(binary.BigEndian.Uint16(l.frames.Next(2)))
	to, l.taken = append(to, l.frames.Next(size)...), l.taken+2+size
	if l.frames.Len() == 0 && l.frames.Cap() > long {
		*l = line{port: l.port}
	}
	return to
}
