/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HS_UTIL_MACROS_H
#define HS_UTIL_MACROS_H

#define HS_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#endif
