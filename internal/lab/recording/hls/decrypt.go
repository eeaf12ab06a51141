package hls

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	aes128 = "AES-128"
	// maxSegment limits the segments that are held in memory: init segments, and encrypted ones.
	maxSegment = 256 << 20
)

var errEncrypted = errors.New("the video is encrypted")

// open returns a segment, decrypted if it has to be.
func (f *Follower) open(ctx context.Context, r Resource, k encryption, number int64) (io.ReadCloser, error) {
	if k.method != "" && k.method != aes128 {
		return nil, fmt.Errorf("%w by %.40q, and only %s can be read", errEncrypted, k.method, aes128)
	}
	if k.url != "" && k.url != f.secretURL {
		secret, err := f.fetchAll(ctx, Resource{URL: k.url}, aes.BlockSize)
		if err != nil {
			return nil, fmt.Errorf("%w, and its key cannot be had: %w", errEncrypted, err)
		}
		f.secretURL, f.secret = k.url, secret
	}
	if k.method == "" {
		body, _, err := f.config.Fetch(ctx, r)
		return body, err
	}
	data, err := f.fetchAll(ctx, r, maxSegment)
	if err != nil {
		return nil, err
	}
	iv := []byte(k.iv)
	if len(iv) == 0 {
		iv = binary.BigEndian.AppendUint64(make([]byte, 8), uint64(number))
	}
	data, err = decrypt(data, f.secret, iv)
	return io.NopCloser(bytes.NewReader(data)), err
}

func (f *Follower) fetchAll(ctx context.Context, r Resource, limit int64) ([]byte, error) {
	body, _, err := f.config.Fetch(ctx, r)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return readAll(body, limit)
}

// decrypt undoes CBC, and takes off the padding of PKCS #7.
func decrypt(data, secret, iv []byte) ([]byte, error) {
	block, err := aes.NewCipher(secret)
	if err != nil || len(iv) != aes.BlockSize {
		return nil, fmt.Errorf("%w, and its key or IV is not of 16 bytes", errEncrypted)
	}
	if len(data) == 0 || len(data)%aes.BlockSize != 0 {
		return nil, errors.New("it is cut short")
	}
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(data, data)
	padding := int(data[len(data)-1])
	if padding == 0 || padding > aes.BlockSize {
		return nil, errors.New("its key does not fit it")
	}
	return data[:len(data)-padding], nil
}
