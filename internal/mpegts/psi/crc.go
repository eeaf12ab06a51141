package psi

// The CRC of ISO/IEC 13818-1 annex A runs from the top bit down, which
// hash/crc32 cannot do.
const crcPolynomial = 0x04C11DB7

var crcTable = func() (table [256]uint32) {
	for i := range table {
		crc := uint32(i) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*crcPolynomial
		}
		table[i] = crc
	}
	return table
}()

// CRC returns the CRC_32 to append to b. Over a whole, sound section it is 0.
func CRC(b []byte) uint32 {
	crc := ^uint32(0)
	for _, c := range b {
		crc = crc<<8 ^ crcTable[byte(crc>>24)^c]
	}
	return crc
}
