<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes><attribute name="netrel_format" value="1"/></attributes>
  <define-fault-tree name="top">
    <define-gate name="top"><atleast min="2"><basic-event name="a"/><basic-event name="b"/><basic-event name="c"/></atleast></define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="a"><float value="0.2"/></define-basic-event>
    <define-basic-event name="b"><float value="0.2"/></define-basic-event>
    <define-basic-event name="c"><float value="0.2"/></define-basic-event>
  </model-data>
</opsa-mef>
