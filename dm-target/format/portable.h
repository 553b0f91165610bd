/* SPDX-License-Identifier: GPL-2.0 */
/* Byte order and checksums, for code that builds in and out of the kernel. */
#ifndef HS_FORMAT_PORTABLE_H
#define HS_FORMAT_PORTABLE_H

#include <linux/types.h>

#include "../../policies/env.h"

#ifdef __KERNEL__

#include <asm/byteorder.h>
#include <linux/crc32c.h>

static inline u32 hs_checksum(const void *data, size_t bytes)
{
	return ~crc32c(~0U, data, bytes);
}

static inline u32 hs_modulo(u64 dividend, u32 divisor)
{
	return do_div(dividend, divisor);
}

#else

#include <assert.h>
#include <endian.h>

#define le16_to_cpu(x) le16toh(x)
#define le32_to_cpu(x) le32toh(x)
#define le64_to_cpu(x) ((u64)le64toh(x))
#define cpu_to_le16(x) htole16(x)
#define cpu_to_le32(x) htole32(x)
#define cpu_to_le64(x) htole64(x)

/* In checksum.c, which only userspace builds. */
u32 hs_checksum(const void *data, size_t bytes);

static inline u32 hs_modulo(u64 dividend, u32 divisor)
{
	return dividend % divisor;
}

#endif
#endif
