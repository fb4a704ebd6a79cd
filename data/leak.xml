<?xml version="1.0" encoding="UTF-8"?>
<!-- A fictional gas leak. The alarm and the valves need the same power supply. -->
<opsa-mef>
  <define-initiating-event name="leak" event-tree="response">
    <parameter name="leaks-a-year"/>
  </define-initiating-event>
  <define-event-tree name="response">
    <define-functional-event name="detect"><label>Leak detected</label></define-functional-event>
    <define-functional-event name="isolate"><label>Pipe isolated</label></define-functional-event>
    <define-sequence name="safe"/>
    <define-sequence name="late"/>
    <define-sequence name="missed"/>
    <initial-state>
      <fork functional-event="detect">
        <path state="success">
          <collect-formula><not><gate name="no-alarm"/></not></collect-formula>
          <fork functional-event="isolate">
            <path state="success">
              <collect-formula><not><gate name="stays-open"/></not></collect-formula>
              <sequence name="safe"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="stays-open"/></collect-formula>
              <sequence name="late"/>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="no-alarm"/></collect-formula>
          <sequence name="missed"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="plant">
    <define-gate name="no-alarm">
      <label>The alarm does not sound</label>
      <or><basic-event name="sensor"/><basic-event name="power"/></or>
    </define-gate>
    <define-gate name="stays-open">
      <label>The pipe stays open</label>
      <or><gate name="valves"/><basic-event name="power"/></or>
    </define-gate>
    <define-gate name="valves">
      <label>Both valves stick</label>
      <and><basic-event name="inlet"/><basic-event name="outlet"/></and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="leaks-a-year" unit="years-1"><float value="0.02"/></define-parameter>
    <define-basic-event name="sensor"><label>The gas sensor is blind</label><float value="0.1"/></define-basic-event>
    <define-basic-event name="power"><label>The power is off</label><float value="0.1"/></define-basic-event>
    <define-basic-event name="inlet"><label>The inlet valve sticks</label><float value="0.4"/></define-basic-event>
    <define-basic-event name="outlet"><label>The outlet valve sticks</label><float value="0.5"/></define-basic-event>
  </model-data>
</opsa-mef>
