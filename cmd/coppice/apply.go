package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"coppice/cmd/coppice/internal/apply"
	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
	"coppice/models"
)

type applyFlags struct {
	client.Options
	dryRun, merge, asJSON bool
	within                time.Duration
	confirm, cancel       string
}

func applyCommand() *cobra.Command {
	var f applyFlags
	cmd := &cobra.Command{
		Use:   "apply FILE",
		Short: "Replace the configuration with a file, or say what that would do",
		Long: `Replace the configuration with a file, or say what that would do.

The file is JSON or YAML, as for --config, and - is standard input. The change is made whole
or not at all. With --confirm-within it is rolled back unless it is confirmed in time.`,
		Example: "  coppice apply --dry-run new.yaml\n  coppice apply --confirm-within 2m new.yaml\n  coppice apply --confirm ID",
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := f.run(cmd, args)
			if err != nil {
				return err
			}
			return page.Write(cmd.OutOrStdout(), report, f.asJSON)
		},
	}
	clientFlags(cmd, &f.Options)
	flags := cmd.Flags()
	flags.BoolVar(&f.dryRun, "dry-run", false, "print the difference, the new digest and the trees that would reconverge, and change nothing")
	flags.BoolVar(&f.merge, "merge", false, "keep the settings that the file does not name")
	flags.DurationVar(&f.within, "confirm-within", 0, "roll the change back unless it is confirmed within a `TIME` such as 90s or 5m")
	flags.StringVar(&f.confirm, "confirm", "", "keep the change with this `ID`")
	flags.StringVar(&f.cancel, "cancel", "", "roll the change with this `ID` back now")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	cmd.MarkFlagsMutuallyExclusive("dry-run", "confirm-within", "confirm", "cancel")
	cmd.MarkFlagsMutuallyExclusive("merge", "confirm", "cancel")
	return cmd
}

func (f *applyFlags) run(cmd *cobra.Command, args []string) (report *apply.Report, err error) {
	if cmd.Flags().Changed("confirm") || cmd.Flags().Changed("cancel") {
		return f.decide(cmd.Context(), args)
	}
	if cmd.Flags().Changed("confirm-within") && f.within <= 0 {
		return nil, errors.New("--confirm-within needs a time above 0, such as 2m")
	}
	if err := oneArgument(cmd, args); err != nil {
		return nil, err
	}
	change := apply.Change{Merge: f.merge}
	if change.Config, err = readInput(cmd, args[0]); err != nil {
		return nil, err
	}
	if change.Config, err = models.FileAsJSON(change.Config); err != nil {
		return nil, fmt.Errorf("%s: %w", args[0], err)
	}
	err = client.Call(cmd.Context(), f.Options, func(ctx context.Context, conn *grpc.ClientConn) (err error) {
		change.Reader = state.Reader{Conn: conn, Target: f.Bridge}
		if report, err = change.Preview(ctx); err != nil || f.dryRun {
			return err
		}
		if report.Outcome = apply.Applied; f.within > 0 {
			report.Outcome, report.ID = apply.Unconfirmed, strings.ToLower(rand.Text()[:8])
			// This comes first, since the change can cut the operator off.
			fmt.Fprintf(cmd.ErrOrStderr(), "To keep the change, within %s: coppice apply --confirm %s\n", f.within, report.ID)
		}
		return change.Apply(ctx, report.ID, f.within)
	})
	return report, err
}

func (f *applyFlags) decide(ctx context.Context, args []string) (*apply.Report, error) {
	if len(args) > 0 {
		return nil, errors.New("--confirm and --cancel take an ID, and no file")
	}
	report := apply.Empty()
	if report.Outcome, report.ID = apply.Confirmed, f.confirm; f.cancel != "" {
		report.Outcome, report.ID = apply.RolledBack, f.cancel
	}
	return report, client.Call(ctx, f.Options, func(ctx context.Context, conn *grpc.ClientConn) error {
		return apply.Decide(ctx, state.Reader{Conn: conn, Target: f.Bridge}, report.ID, f.cancel == "")
	})
}

// readInput reads a file, or standard input for "-".
func readInput(cmd *cobra.Command, name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(cmd.InOrStdin())
	}
	return os.ReadFile(name)
}
