// Package access decides who a client is, and which role it has: by its
// certificate, its password, its SSH key, or its user on a Unix socket. It also
// bounds what clients can take up. What a role allows is the datastore's to say.
package access
