package stp

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"time"
)

// codec writes or reads the fields that it is shown, so that one walk serves
// both ways. It keeps the first error, after which it reads zeros.
type codec struct {
	reading bool
	data    []byte
	err     error
	now     Time
	// age is how long ago what is read was written.
	age time.Duration
}

func (c *codec) fail(err error) { c.err, c.data = cmp.Or(c.err, err), nil }

func (c *codec) uint(value uint64) uint64 {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, value)
		return value
	}
	value, size := binary.Uvarint(c.data)
	if size <= 0 {
		c.fail(errDamaged)
		return 0
	}
	c.data = c.data[size:]
	return value
}

// expect fails with err if what is read differs from the values.
func (c *codec) expect(err error, values ...uint64) {
	for _, value := range values {
		if c.uint(value) != value {
			c.fail(err)
		}
	}
}

func (c *codec) expectBytes(err error, fields ...[]byte) {
	for _, field := range fields {
		read := bytes.Clone(field)
		if c.bytes(read); !bytes.Equal(read, field) {
			c.fail(err)
		}
	}
}

func (c *codec) bytes(fields ...[]byte) {
	for _, field := range fields {
		switch {
		case !c.reading:
			c.data = append(c.data, field...)
		case len(c.data) < len(field):
			c.fail(errDamaged)
		default:
			c.data = c.data[copy(field, c.data):]
		}
	}
}

func number[T unsigned | ~uint64](c *codec, field *T, most T) {
	if value := c.uint(uint64(*field)); value > uint64(most) {
		c.fail(errDamaged)
	} else {
		*field = T(value)
	}
}

func numbers[T unsigned | ~uint64](c *codec, fields ...*T) {
	for _, field := range fields {
		number(c, field, ^T(0))
	}
}

func (c *codec) flags(fields ...*bool) {
	var bits uint64
	for i, field := range fields {
		if *field {
			bits |= 1 << i
		}
	}
	bits = c.uint(bits)
	for i, field := range fields {
		*field = bits&(1<<i) != 0
	}
}

// timers keeps the time left on each. One that was never started, or is held, stays so.
func (c *codec) timers(fields ...*timer) {
	for _, t := range fields {
		left := uint64(*t)
		if *t != 0 && *t != held {
			left = uint64(max(Time(*t)-c.now, 1))
		}
		switch left = c.uint(left); {
		case !c.reading:
		case left == 0 || left == uint64(held):
			*t = timer(left)
		case left > uint64(time.Hour):
			c.fail(errDamaged)
		default:
			*t = timer(c.now) + timer(left)
		}
	}
}

// past keeps how long ago a moment was. What is read can lie before the clock's origin.
func (c *codec) past(moment *Time) {
	if ago := min(c.uint(uint64(c.now-*moment)), math.MaxInt64/4); c.reading {
		*moment = c.now.Add(-c.age) - Time(ago)
	}
}

func (c *codec) vector(v *vector) {
	numbers(c, &v.root, &v.regionalRoot, &v.bridge)
	numbers(c, &v.externalCost, &v.internalCost)
	numbers(c, &v.port)
}

func (c *codec) times(t *times) {
	numbers(c, &t.messageAge, &t.maxAge, &t.forwardDelay, &t.helloTime)
	numbers(c, &t.remainingHops)
}

func (c *codec) sender(s *sender) {
	c.bytes(s.address[:])
	numbers(c, &s.port)
}

func (c *codec) neighbour(n *Neighbour) {
	c.bytes(n.Source[:])
	numbers(c, &n.Bridge)
}

func (c *codec) hold(h *Hold) {
	if number(c, &h.Guard, GuardCount-1); h.Guard == NoGuard {
		*h = Hold{}
		return
	}
	c.past(&h.Since)
	c.neighbour(&h.Neighbour)
}

func (c *codec) vlans(s *VLANSet) {
	for i := range s.words {
		numbers(c, &s.words[i])
	}
}
