package decode_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"coppice/cmd/coppice/internal/decode"
	"coppice/stp/bpdu"
)

func FuzzAnyCaptureGivesPlainTextAndValidJSON(f *testing.F) {
	data := (&bpdu.Frame{Kind: bpdu.MST, Version: bpdu.VersionMSTP, Flags: bpdu.TopologyChange, Instances: make([]bpdu.Instance, 1)}).Append(nil)
	info := gopacket.CaptureInfo{Timestamp: time.Unix(1, 0), CaptureLength: len(data), Length: len(data)}
	for _, link := range []layers.LinkType{layers.LinkTypeEthernet, layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2} {
		var pcap, pcapng bytes.Buffer
		old := pcapgo.NewWriter(&pcap)
		ng, err := pcapgo.NewNgWriter(&pcapng, link)
		if err = errors.Join(err, old.WriteFileHeader(1500, link), old.WritePacket(info, data), ng.WritePacket(info, data), ng.Flush()); err != nil {
			f.Fatal(err)
		}
		f.Add(pcap.Bytes())
		f.Add(pcapng.Bytes())
	}
	f.Fuzz(func(t *testing.T, capture []byte) {
		var text, document bytes.Buffer
		_ = decode.Run(&text, bytes.NewReader(capture), decode.Options{})
		if strings.ContainsFunc(text.String(), func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			t.Errorf("the text is %q", &text)
		}
		err := decode.Run(&document, bytes.NewReader(capture), decode.Options{JSON: true})
		if (err == nil || document.Len() > 0) && !json.Valid(document.Bytes()) {
			t.Errorf("the JSON is %q", &document)
		}
	})
}
