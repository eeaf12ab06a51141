// A stand-in for a box's player: player DEMUX-DEVICE PID. It routes that PID to
// the video decoder, as enigma2 does, and prints the id of a process that holds it.
// With a COUNT after that, it holds so many plain filters instead, as recordings do.
#include <err.h>
#include <fcntl.h>
#include <linux/dvb/dmx.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	if (argc != 3 && argc != 4)
		errx(2, "usage: player DEMUX-DEVICE PID [COUNT]");
	struct dmx_pes_filter_params filter = {
		.pid = atoi(argv[2]),
		.input = DMX_IN_FRONTEND,
		.output = DMX_OUT_DECODER,
		.pes_type = DMX_PES_VIDEO0,
		.flags = DMX_IMMEDIATE_START,
	};
	int count = 1;
	if (argc == 4) {
		count = atoi(argv[3]);
		filter.output = DMX_OUT_TSDEMUX_TAP;
		filter.pes_type = DMX_PES_OTHER;
	}
	while (count-- > 0) {
		int demux = open(argv[1], O_RDWR);
		if (demux < 0 || ioctl(demux, DMX_SET_PES_FILTER, &filter) < 0)
			err(1, "%s", argv[1]);
	}
	pid_t child = fork();
	if (child < 0)
		err(1, "fork");
	if (child == 0)
		pause();
	printf("%d\n", child);
	return 0;
}
