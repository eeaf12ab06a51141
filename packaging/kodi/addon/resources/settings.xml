<?xml version="1.0" encoding="UTF-8"?>
<!-- Each id is the name of one of aspectd's flags. -->
<settings version="1">
  <section id="service.aspectd">
    <category id="general" label="30000">
      <group id="1">
        <setting id="table" type="string" label="30010" help="30011">
          <level>0</level>
          <default>panel-16x9</default>
          <constraints>
            <options>
              <option label="30012">panel-16x9</option>
              <option label="30013">scart-16x9</option>
              <option label="30014">scart-4x3</option>
            </options>
          </constraints>
          <control type="spinner" format="string"/>
        </setting>
        <setting id="screen-mode" type="string" label="30020" help="30021">
          <level>0</level>
          <default>4:3</default>
          <constraints>
            <options>
              <option label="30022">4:3</option>
              <option label="30023">16:9</option>
            </options>
          </constraints>
          <control type="spinner" format="string"/>
        </setting>
        <setting id="follow-http" type="boolean" label="30030" help="30031">
          <level>0</level>
          <default>false</default>
          <control type="toggle"/>
        </setting>
        <setting id="board" type="path" label="30040" help="30041">
          <level>0</level>
          <default/>
          <constraints>
            <writable>false</writable>
            <masking>*.toml</masking>
            <allowempty>true</allowempty>
          </constraints>
          <control type="button" format="file">
            <heading>30040</heading>
          </control>
        </setting>
      </group>
    </category>
  </section>
</settings>
