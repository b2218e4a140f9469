package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/decode"
)

func decodeCommand() *cobra.Command {
	var options decode.Options
	cmd := &cobra.Command{
		Use:   "decode CAPTURE",
		Short: "Print the BPDUs of a pcap or pcapng file",
		Long: `Print the BPDUs of a pcap or pcapng file, or of standard input if it is -.

It ends with the regions that do not match, and the senders of topology changes.`,
		Example: "  coppice decode uplink.pcapng\n  tcpdump -i eth1 -U -w - | coppice decode -",
		Args:    oneFile("capture file, or - for standard input"),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, in := args[0], io.ReadCloser(nil)
			var err error
			if name == "-" {
				ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt)
				defer stop()
				name, in = "standard input", until(ctx, cmd.InOrStdin())
			} else if in, err = os.Open(name); err != nil {
				return err
			}
			defer in.Close() //nolint:errcheck // It is only read.
			if err := decode.Run(cmd.OutOrStdout(), in, options); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&options.SummaryOnly, "summary", false, "print only the summary")
	cmd.Flags().BoolVar(&options.JSON, "json", false, "print JSON")
	return cmd
}

// until ends a live capture with ctx, so that Ctrl-C still gives the summary.
func until(ctx context.Context, in io.Reader) io.ReadCloser {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(nil) })
	go func() {
		_, err := io.Copy(writer, in)
		writer.CloseWithError(err)
	}()
	return reader
}
