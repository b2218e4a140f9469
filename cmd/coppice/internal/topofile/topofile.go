// Package topofile reads a topology file from disk, with the configuration files that it names.
package topofile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"coppice/models"
	"coppice/stp"
	"coppice/stp/sim"
)

// File is a topology file that has been read.
type File struct {
	*sim.Scenario
	Path string
	// Warnings tell of settings that have no effect in this topology.
	Warnings []string
}

// given is the ports that a configuration file has settings for.
type given struct {
	bridge sim.Name
	path   string
	ports  map[stp.PortName]bool
}

// Read reads a file. The paths in it are relative to its folder.
func Read(path string) (*File, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := models.DecodeText(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var configs []given
	scenario, err := sim.ParseScenarioWith(path, string(text), func(bridge sim.Name, name string) (stp.Config, error) {
		config, err := readConfig(filepath.Dir(path), name)
		configs = append(configs, given{bridge, name, portsOf(&config)})
		return config, err
	})
	if err != nil {
		return nil, err
	}
	file := &File{Scenario: scenario, Path: path}
	for _, config := range configs {
		file.checkPorts(config)
	}
	return file, nil
}

func readConfig(dir, path string) (stp.Config, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return stp.Config{}, errors.New(models.Printable(err.Error()))
	}
	config, err := models.ReadConfig(content)
	if err != nil {
		err = fmt.Errorf("%s: %w", models.Printable(path), err)
	}
	return config, err
}

func portsOf(config *stp.Config) map[stp.PortName]bool {
	ports := map[stp.PortName]bool{}
	for name := range config.Ports {
		ports[name] = true
	}
	for _, tree := range config.Trees {
		for name := range tree.Ports {
			ports[name] = true
		}
	}
	return ports
}

// checkPorts only warns, since a real switch has many ports that a rehearsal leaves out.
func (f *File) checkPorts(config given) {
	for i := range f.Topology.Links {
		for _, end := range f.Topology.Links[i].Ends {
			if end.Bridge == config.bridge {
				delete(config.ports, f.Topology.PortName(end))
			}
		}
	}
	var absent []string
	for _, name := range slices.Sorted(maps.Keys(config.ports)) {
		absent = append(absent, string(name))
	}
	if len(absent) > 0 {
		f.Warnings = append(f.Warnings, models.Printable(fmt.Sprintf("%s has settings for ports that %s lacks: %s. To use them, name a port, as in: name %[2]s:1 %[4]s",
			config.path, config.bridge, strings.Join(absent, ", "), absent[0])))
	}
}

// Warn prints the warnings.
func (f *File) Warn(out io.Writer) {
	for _, warning := range f.Warnings {
		fmt.Fprintln(out, "Warning:", warning)
	}
}
