// SPDX-License-Identifier: GPL-2.0
/* CRC-32C for userspace; the module uses the kernel's. */
#include "portable.h"

#define CASTAGNOLI_REVERSED 0x82f63b78U

static u32 remainders[256];

static __attribute__((__constructor__)) void remainders_init(void)
{
	for (u32 byte = 0; byte < ARRAY_SIZE(remainders); byte++) {
		u32 crc = byte;

		for (int bit = 0; bit < 8; bit++)
			crc = (crc >> 1) ^ (crc & 1 ? CASTAGNOLI_REVERSED : 0);
		remainders[byte] = crc;
	}
}

u32 hs_checksum(const void *data, size_t bytes)
{
	const u8 *byte = data;
	u32 crc = ~0U;

	while (bytes--)
		crc = (crc >> 8) ^ remainders[(crc ^ *byte++) & 0xff];
	return ~crc;
}
