"""Keeps aspectd running for as long as Kodi does. The daemon decides all else."""

import os
import subprocess
import threading
import time
from typing import Iterable, List

import xbmc
import xbmcaddon
import xbmcgui
import xbmcvfs

STEADY = 30.0  # a run of so many seconds was no failure to start
LONGEST_PAUSE = 60.0  # between failures to start
PATIENCE = 4.0  # Kodi kills a script that takes five seconds to end


def arguments(addon: xbmcaddon.Addon) -> List[str]:
    """Returns the daemon's flags. Its paths are within the add-on's profile."""
    board = xbmcvfs.translatePath(addon.getSetting("board")) or "kodi"
    chosen = [f"--{flag}={addon.getSetting(flag)}" for flag in ("table", "screen-mode", "follow-http")]
    return [f"--board={board}", "--input=player", "--state-dir=.", "--socket=console.sock", "--until-stdin-closes", *chosen]


def relay(lines: Iterable[bytes]) -> None:
    """Copies the daemon's log into Kodi's."""
    for line in lines:
        xbmc.log("aspectd: " + line.decode(errors="replace").rstrip(), xbmc.LOGINFO)


class Service(xbmc.Monitor):
    """Runs the daemon again whenever it ends or the settings change."""

    def __init__(self) -> None:
        super().__init__()
        self.reconfigured = False

    def onSettingsChanged(self) -> None:
        self.reconfigured = True

    def goes_on(self) -> bool:
        """Waits for a moment, and tells whether nothing has been asked of us."""
        return not self.waitForAbort(0.25) and not self.reconfigured

    def run_once(self) -> None:
        """Returns when the daemon has ended, by itself or at our wish."""
        addon = xbmcaddon.Addon()
        programs = os.path.join(addon.getAddonInfo("path"), "bin")
        profile = xbmcvfs.translatePath(addon.getAddonInfo("profile"))
        os.makedirs(profile, exist_ok=True)
        for program in os.listdir(programs):
            os.chmod(os.path.join(programs, program), 0o755)  # Kodi's unzipping drops the mode
        environment = {"HOME": profile}  # with Kodi's, the daemon might answer for Kodi's systemd unit
        with subprocess.Popen([os.path.join(programs, "aspectd"), *arguments(addon)], cwd=profile, env=environment,
                              stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as daemon:
            log = threading.Thread(target=relay, args=[daemon.stderr])
            log.start()
            while daemon.poll() is None and self.goes_on():
                pass
            daemon.terminate()
            try:
                daemon.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                daemon.kill()
            log.join()

    def run(self) -> None:
        """Returns when Kodi quits, or the add-on is disabled."""
        failures = 0
        while not self.abortRequested():
            self.reconfigured = False
            started = time.monotonic()
            try:
                self.run_once()
            except OSError as error:
                xbmc.log(f"aspectd: cannot be run; is this the zip for this machine? {error}", xbmc.LOGERROR)
            failed = not self.reconfigured and time.monotonic() - started < STEADY
            failures = failures + 1 if failed else 0
            if failures == 3:
                xbmcgui.Dialog().notification("aspectd", "It cannot start. Kodi's log says why.", xbmcgui.NOTIFICATION_ERROR)
            resume = time.monotonic() + min(failures**2, LONGEST_PAUSE)
            while time.monotonic() < resume and self.goes_on():
                pass


if __name__ == "__main__":
    Service().run()
