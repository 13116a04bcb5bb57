//go:build !unix

package durable

func inherit(string) {}
