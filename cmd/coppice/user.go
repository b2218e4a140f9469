package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"coppice/api/access"
	"coppice/cmd/coppice/internal/secret"
	"coppice/models"
)

func userCommand() *cobra.Command {
	var file, roleName string
	cmd := &cobra.Command{
		Use:   "user NAME --users FILE --role ROLE",
		Short: "Set a user's password and role, for gNMI",
		Long: `Set a user's password and role, for gNMI.

It asks for the password, or reads a line of standard input, and stores its bcrypt hash.
A running agent follows the file. To remove a user, delete the line.`,
		Example: "  coppice user alice --users /etc/coppice/users --role read-write",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			role, err := models.ParseRole(roleName)
			if err = errors.Join(err, access.CheckName(args[0])); err != nil {
				return err
			}
			if _, err := os.Stat(filepath.Dir(file)); err != nil {
				return err
			}
			password, err := secret.Ask(true)
			if err != nil {
				return err
			}
			content, err := os.ReadFile(file)
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
			if content, err = access.SetUser(content, args[0], password, role); err != nil {
				return fmt.Errorf("%s was not changed: %w", file, err)
			}
			return secret.WriteFile(file, content, 0o600)
		},
	}
	cmd.Flags().StringVar(&file, "users", "", "the `FILE` that the agent's --users names")
	cmd.Flags().StringVar(&roleName, "role", "", "the `ROLE`: read-only or read-write")
	_ = errors.Join(cmd.MarkFlagRequired("users"), cmd.MarkFlagRequired("role")) // Both exist.
	return cmd
}
