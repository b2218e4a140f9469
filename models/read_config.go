package models

import "coppice/stp"

// ReadConfig checks the content of a configuration file as an agent does, and returns it in the engine's terms.
func ReadConfig(content []byte) (stp.Config, error) {
	root, err := parseFile(content)
	if err != nil {
		return stp.Config{}, err
	}
	chosen, err := translate(root)
	if err != nil {
		return stp.Config{}, err
	}
	return chosen.config, nil
}
