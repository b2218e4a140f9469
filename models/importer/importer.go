// Package importer turns the spanning-tree commands of a Cisco or H3C switch
// into a configuration file. It owns the vendors' syntax and defaults, and
// knows nothing of YANG paths.
//
// The text is replayed on a model of the switch (device), which is then put in
// the engine's terms. Whatever is lost on the way leaves a Remark on its line.
package importer

import (
	"errors"
	"fmt"
	"slices"

	"coppice/models"
	"coppice/stp"
)

// Options are the user's choices. The zero value detects the vendor and writes JSON.
type Options struct {
	Vendor  Vendor
	Renames []Rename
	Format  models.FileFormat
}

// Result is an imported configuration.
type Result struct {
	Vendor Vendor
	// File is the configuration file, and Config what an agent reads from it.
	File   []byte
	Config stp.Config
	// Remarks are in the order of their lines, with those on the whole text last.
	Remarks []Remark
}

// Faithful reports whether the result does all that the text asks.
func (r *Result) Faithful() bool {
	return !slices.ContainsFunc(r.Remarks, func(remark Remark) bool { return remark.Level != Note })
}

// Import reads a running configuration or a terminal session.
func Import(content []byte, options Options) (*Result, error) {
	lines, err := splitLines(content)
	if err != nil {
		return nil, err
	}
	vendor, certain := options.Vendor, true
	if vendor == "" {
		if vendor, certain, err = detect(lines); err != nil {
			return nil, err
		}
	}
	d := newDevice(vendor)
	if err := d.read(lines); err != nil {
		return nil, err
	}
	if !certain {
		if d.hasChannel() && d.origin[stp.Place{Setting: settingEtherChannel}] == nil {
			return nil, errors.New("the text could be IOS or NX-OS, and only IOS guards its port channels by default; add --vendor ios or --vendor nxos")
		}
		d.whole.remark(Note, "read as IOS; --vendor nxos would differ only in defaults that no port in the text uses")
	}
	config, idle, err := d.build(options.Renames)
	if err != nil {
		return nil, err
	}
	result := &Result{Vendor: vendor}
	if result.File, result.Config, err = models.ExportFile(options.Format, config, idle...); err != nil {
		return nil, fmt.Errorf("the result is not a valid configuration: %w", err)
	}
	for _, l := range append(lines, d.whole) {
		result.Remarks = append(result.Remarks, l.remarks...)
	}
	return result, nil
}
