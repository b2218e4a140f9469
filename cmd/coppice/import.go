package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"coppice/models"
	"coppice/models/importer"
)

// errIncomplete is that of an import that printed a valid file, but lost something.
var errIncomplete = errors.New("the file is valid, but the lines above were not honoured in full")

type importFlags struct {
	vendor, renameFile string
	renames            []string
	yaml               bool
}

func importCommand() *cobra.Command {
	var flags importFlags
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn a Cisco IOS, NX-OS or H3C configuration into a configuration file",
		Long: `Turn the spanning-tree lines of a Cisco IOS, NX-OS or H3C configuration, or of a
terminal session, into a file for "coppice agent --config". FILE can be - for
standard input. The vendor's defaults are kept.

The file goes to standard output. Each line that is not honoured in full is
reported on standard error, and the exit status is then 3. With status 1 there
is no output.`,
		Example: `  coppice import switch.txt --rename 'Gi1/0/*=eth*' --rename Po1=bond0 > coppice.json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one file, or - for standard input, as in: coppice import switch.txt")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := flags.run(args[0], cmd.InOrStdin())
			if err != nil {
				return err
			}
			for _, remark := range result.Remarks {
				fmt.Fprintln(cmd.ErrOrStderr(), remark)
			}
			if _, err = cmd.OutOrStdout().Write(result.File); err == nil && !result.Faithful() {
				return errIncomplete
			}
			return err
		},
	}
	cmd.Flags().StringVar(&flags.vendor, "vendor", "", "the `NAME` of the switch's software: ios, nxos or h3c (default: detected)")
	cmd.Flags().StringArrayVar(&flags.renames, "rename", nil, "a port's Linux name, as `FROM=TO`: Gi1/0/1=eth1, Gi1/0/1-24=eth0-23 or 'Gi1/0/*=eth*'; repeat it for more")
	cmd.Flags().StringVar(&flags.renameFile, "rename-file", "", "a `FILE` with a FROM=TO on each line")
	cmd.Flags().BoolVar(&flags.yaml, "yaml", false, "write YAML in place of RFC 7951 JSON")
	_ = cmd.RegisterFlagCompletionFunc("vendor", cobra.FixedCompletions([]string{"ios", "nxos", "h3c"}, cobra.ShellCompDirectiveNoFileComp)) // The flag exists.
	return cmd
}

func (f *importFlags) run(file string, stdin io.Reader) (*importer.Result, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	var content []byte
	if file == "-" {
		file = "standard input"
		content, err = io.ReadAll(stdin)
	} else {
		content, err = os.ReadFile(file)
	}
	if err != nil {
		return nil, err
	}
	result, err := importer.Import(content, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return result, nil
}

func (f *importFlags) options() (options importer.Options, err error) {
	if f.yaml {
		options.Format = models.YAMLFile
	}
	if f.renameFile != "" {
		content, err := os.ReadFile(f.renameFile)
		if err != nil {
			return options, err
		}
		if options.Renames, err = importer.ParseRenames(content); err != nil {
			return options, fmt.Errorf("%s: %w", f.renameFile, err)
		}
	}
	for _, text := range f.renames {
		rename, err := importer.ParseRename(text)
		if err != nil {
			return options, err
		}
		options.Renames = append(options.Renames, rename)
	}
	options.Vendor, err = importer.ParseVendor(f.vendor)
	return options, err
}
