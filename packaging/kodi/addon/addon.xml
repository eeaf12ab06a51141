<?xml version="1.0" encoding="UTF-8"?>
<addon id="service.aspectd" name="aspectd" version="@VERSION@" provider-name="The aspectd authors">
  <requires>
    <import addon="xbmc.python" version="3.0.0"/>
  </requires>
  <extension point="xbmc.service" library="service.py"/>
  <extension point="xbmc.addon.metadata">
    <summary lang="en_GB">Shows broadcasts and recordings in the right shape</summary>
    <description lang="en_GB">Reads the Active Format Description (AFD) of what Kodi is playing, and zooms the picture to suit. This copy is for @MACHINE@ machines.</description>
    <platform>linux</platform>
    <license>MIT</license>
  </extension>
</addon>
