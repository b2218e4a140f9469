package main

import (
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// oneOf is a flag that takes one of a few words, in either case.
type oneOf struct {
	word  string
	words []string
}

func (o *oneOf) String() string { return o.word }
func (o *oneOf) Type() string   { return "string" }

func (o *oneOf) Set(word string) error {
	if word = strings.ToLower(word); !slices.Contains(o.words, word) {
		return fmt.Errorf("choose one of %s", strings.Join(o.words, ", "))
	}
	o.word = word
	return nil
}

func (o *oneOf) addTo(cmd *cobra.Command, name, usage string) {
	cmd.Flags().Var(o, name, usage+": "+strings.Join(o.words, ", "))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(o.words, cobra.ShellCompDirectiveNoFileComp)))
}

type logFlags struct{ format, level oneOf }

var logLevels = map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}

func addLogFlags(cmd *cobra.Command) *logFlags {
	f := &logFlags{oneOf{"text", []string{"text", "json"}}, oneOf{"info", []string{"debug", "info", "warn", "error"}}}
	f.format.addTo(cmd, "log-format", "the log's `FORMAT`")
	f.level.addTo(cmd, "log-level", "the lowest `LEVEL` that is logged")
	return f
}

func (f *logFlags) json() bool { return f.format.word == "json" }

func (f *logFlags) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: logLevels[f.level.word]}
	if f.json() {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
