// Package decode reads the BPDUs of a capture file, and sums up what they show.
package decode

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"coppice/cmd/coppice/internal/capture"
	"coppice/models"
	"coppice/stp/bpdu"
)

// Options say what to print.
type Options struct{ JSON, SummaryOnly bool }

// Run prints each BPDU as it is read, and then the summary. If the capture is
// damaged, it prints what comes before the damage, and then returns an error.
func Run(out io.Writer, in io.Reader, options Options) error {
	packets, err := capture.Open(in)
	if err != nil {
		return fmt.Errorf("not a pcap or pcapng capture: %w", err)
	}
	p := printer{out: out, Options: options}
	s, damage := newSummary(), error(nil)
	var f bpdu.Frame
	for p.err == nil {
		packet, err := packets.Next()
		if err != nil {
			damage = describe(err, s.Packets)
			break
		}
		if year := packet.Time.Year(); year < 0 || year > 9999 {
			packet.Time = time.Time{} // RFC 3339 cannot hold it.
		}
		if s.Packets++; s.Packets == 1 {
			p.start = packet.Time
		}
		data, known := ethernet(&packet)
		if !known {
			s.Skipped++
			p.unknownLink = packet.Link.String()
		}
		if data == nil {
			continue
		}
		r := Record{Frame: s.Packets, Time: packet.Time, Interface: models.Printable(packet.Interface), tagLost: packet.Link == capture.LinuxCooked2}
		if s.BPDUs++; r.read(&f, data, packet.Lost) {
			s.add(&r, &f)
		} else {
			s.Malformed++
		}
		p.record(&r)
	}
	if s.Skipped > 0 && s.Skipped == s.Packets {
		return fmt.Errorf("its link type is %s; capture on Ethernet, or on Linux's \"any\"", p.unknownLink)
	}
	if s.finish(); damage != nil {
		s.Damage = damage.Error()
	}
	p.summary(s)
	return errors.Join(p.err, damage)
}

func describe(err error, packets uint64) error {
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the capture is cut short after packet %d", packets)
	}
	return fmt.Errorf("the capture is damaged after packet %d: %w", packets, err)
}

// printer keeps the first error of its writer.
type printer struct {
	Options
	out         io.Writer
	start       time.Time
	unknownLink string
	begun       bool
	err         error
}

func (p *printer) printf(format string, values ...any) {
	if p.err == nil {
		_, p.err = fmt.Fprintf(p.out, format, values...)
	}
}

func (p *printer) record(r *Record) {
	switch {
	case p.SummaryOnly:
		return
	case p.JSON:
		text, err := json.Marshal(r)
		p.printf("%s\n%s", map[bool]string{false: `{"bpdus": [`, true: ","}[p.begun], text)
		p.err = errors.Join(p.err, err)
	default:
		p.printf("%s\n", r.text(p.start))
	}
	p.begun = true
}

func (p *printer) summary(s *Summary) {
	if !p.JSON {
		p.printf("%s%s", map[bool]string{true: "\n"}[p.begun], s.text(p.start))
		return
	}
	opening := "\n],\n"
	if p.SummaryOnly {
		opening = "{"
	} else if !p.begun {
		opening = `{"bpdus": [],` + "\n"
	}
	text, err := json.MarshalIndent(s, "", "  ")
	p.printf("%s\"summary\": %s}\n", opening, text)
	p.err = errors.Join(p.err, err)
}
