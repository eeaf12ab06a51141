// A stand-in for a box's player: player DEMUX-DEVICE PID. It routes that PID to
// the video decoder, as enigma2 does, and prints the id of a process that holds it.
#include <err.h>
#include <fcntl.h>
#include <linux/dvb/dmx.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	if (argc != 3)
		errx(2, "usage: player DEMUX-DEVICE PID");
	struct dmx_pes_filter_params video = {
		.pid = atoi(argv[2]),
		.input = DMX_IN_FRONTEND,
		.output = DMX_OUT_DECODER,
		.pes_type = DMX_PES_VIDEO0,
		.flags = DMX_IMMEDIATE_START,
	};
	int demux = open(argv[1], O_RDWR);
	if (demux < 0 || ioctl(demux, DMX_SET_PES_FILTER, &video) < 0)
		err(1, "%s", argv[1]);
	pid_t child = fork();
	if (child < 0)
		err(1, "fork");
	if (child == 0)
		pause();
	printf("%d\n", child);
	return 0;
}
