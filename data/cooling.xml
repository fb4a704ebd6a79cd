<?xml version="1.0" encoding="UTF-8"?>
<!-- A fictional cooling system: two of three pumps must run, and two of them share a generator. -->
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="no-cooling">
      <or><basic-event name="tank"/><gate name="too-few-pumps"/><gate name="valves-shut"/></or>
    </define-gate>
    <define-gate name="valves-shut">
      <and><basic-event name="valve"/><basic-event name="bypass"/></and>
    </define-gate>
    <define-gate name="too-few-pumps">
      <atleast min="2"><gate name="train-a"/><gate name="train-b"/><gate name="train-c"/></atleast>
    </define-gate>
    <define-gate name="train-a">
      <or><basic-event name="pump-a"/><gate name="blackout"/></or>
    </define-gate>
    <define-gate name="train-b">
      <or><basic-event name="pump-b"/><gate name="blackout"/></or>
    </define-gate>
    <define-gate name="train-c">
      <or><basic-event name="pump-c"/><basic-event name="turbine"/></or>
    </define-gate>
    <define-gate name="blackout">
      <and><basic-event name="grid"/><basic-event name="generator"/></and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="valve"><float value="0.002"/></define-basic-event>
    <define-basic-event name="bypass"><float value="0.01"/></define-basic-event>
    <define-basic-event name="pump-a"><float value="0.005"/></define-basic-event>
    <define-basic-event name="pump-b"><float value="0.005"/></define-basic-event>
    <define-basic-event name="pump-c"><float value="0.005"/></define-basic-event>
    <define-basic-event name="turbine"><float value="0.02"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.02"/></define-basic-event>
    <define-basic-event name="generator"><float value="0.03"/></define-basic-event>
  </model-data>
</opsa-mef>
