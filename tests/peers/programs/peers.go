// go-peers DECODER FILE...: decodes each FILE to FILE.out, or says why not in FILE.error.
package main

import (
	"bytes"
	"io"
	"os"

	klauspost "github.com/klauspost/compress/zstd"
	standard "standard"
)

func decode(decoder, file string) ([]byte, error) {
	wire, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	if decoder == "standard" {
		return io.ReadAll(standard.NewReader(bytes.NewReader(wire)))
	}
	options := []klauspost.DOption{klauspost.WithDecoderConcurrency(1)}
	if dictionary, err := os.ReadFile(file + ".dict"); err == nil {
		options = append(options, klauspost.WithDecoderDicts(dictionary))
	}
	reader, err := klauspost.NewReader(bytes.NewReader(wire), options...)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	return io.ReadAll(reader)
}

func main() {
	for _, file := range os.Args[2:] {
		result, err := decode(os.Args[1], file)
		suffix := ".out"
		if err != nil {
			result, suffix = []byte(err.Error()), ".error"
		}
		if err := os.WriteFile(file+suffix, result, 0o644); err != nil {
			panic(err)
		}
	}
}
