// SPDX-License-Identifier: GPL-2.0
#include "log-window.h"

static int window_move(struct hs_log_window *window, u32 first, u32 count)
{
	u64 sector = window->layout.log_sector + (u64)first * HS_PAGE_SECTORS;
	int error = window->fetch(window, sector, count * HS_PAGE_BYTES);

	window->first = first;
	window->count = error ? 0 : count;
	return error;
}

const struct hs_disk_page *hs_log_window_page(struct hs_log_window *window, u32 index)
{
	u32 left = window->layout.log_pages - index;
	u32 count = left < HS_LOG_WINDOW_PAGES ? left : HS_LOG_WINDOW_PAGES;

	/* A bad sector further on must not hide this page: it may lie past the end of the log. */
	if (index - window->first >= window->count && window_move(window, index, count) &&
	    window_move(window, index, 1))
		return NULL;
	return &window->pages[index - window->first];
}
